//! One condition: a test of a field, or a search of the message.

use magic_core::Level;
use regex::RegexBuilder;

use crate::{
    Path,
    error::shortened,
    mistakes::{Latest, doubt_of_value, foreign_operator},
    number::is_number,
    parse::{Parsed, Parser, is_keyword},
    scan::{Scanner, Token},
    syntax::{Comparison, Constant, Node, Pattern, Root},
    time::{self, Moment},
};

const MAX_EXPRESSIONS: usize = 32;
const MAX_COMPILED_BYTES: usize = 2 << 20;
/// `\w` takes in every script, so `\w{64}` is already this big.
const MAX_BIG_EXPRESSIONS: usize = 2;
const MAX_BIG_COMPILED_BYTES: usize = 16 << 20;
/// As many as in `1 hour 30 minutes 15 seconds ago`.
const MAX_TIME_WORDS: usize = 7;

#[derive(Clone, Copy)]
pub(crate) enum Operator {
    Compare(Comparison),
    Matches,
    In,
    Exists,
    /// Two characters in the wrong order, and the right one.
    Reversed(&'static str),
}

/// Each symbol and whether it is negated. None comes after one that it starts with.
const SYMBOLS: [(&str, Operator, bool); 19] = {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less};
    use Operator::{Compare, Matches, Reversed};
    [
        ("===", Compare(Equal), false),
        ("==", Compare(Equal), false),
        ("=~", Matches, false),
        ("=>", Reversed(">="), false),
        ("=<", Reversed("<="), false),
        ("=!", Reversed("!="), false),
        ("=", Compare(Equal), false),
        ("!==", Compare(Equal), true),
        ("!=", Compare(Equal), true),
        ("<>", Compare(Equal), true),
        ("≠", Compare(Equal), true),
        ("<=", Compare(AtMost), false),
        ("≤", Compare(AtMost), false),
        ("<", Compare(Less), false),
        (">=", Compare(AtLeast), false),
        ("≥", Compare(AtLeast), false),
        (">", Compare(Greater), false),
        ("!~", Matches, true),
        ("~", Matches, false),
    ]
};

pub(crate) fn symbol(scanner: &mut Scanner<'_>) -> Option<(Operator, bool)> {
    let (_, operator, is_negated) = SYMBOLS.iter().find(|(symbol, ..)| scanner.eat(symbol))?;
    Some((*operator, *is_negated))
}

fn operator(scanner: &mut Scanner<'_>) -> Option<(Operator, bool)> {
    symbol(scanner).or_else(|| {
        let is_negated = scanner.eat_keyword("not");
        if scanner.eat_keyword("exists") {
            return Some((Operator::Exists, is_negated));
        }
        let is_in = scanner.eat("in[").then(|| scanner.position -= 1).is_some();
        (is_in || scanner.eat_keyword("in")).then_some((Operator::In, is_negated))
    })
}

impl Parser<'_> {
    pub(crate) fn condition(&mut self) -> Parsed<Node> {
        let start = self.scanner;
        if self.scanner.eat_keyword("exists") {
            let has_parentheses = self.scanner.eat("(");
            self.scanner.skip_space();
            let path = self.scanner.path()?;
            if has_parentheses && !self.scanner.eat(")") {
                return Err(self.scanner.error_here("expected `)`"));
            }
            return Ok(Node::Exists(path));
        }
        if !is_keyword({ start }.word())
            && let Ok(path) = self.scanner.path()
        {
            let field = start.position..self.scanner.position;
            let after = self.scanner;
            if let Some((operator, is_negated)) = operator(&mut self.scanner) {
                if is_number(&start.text[field.clone()]) && matches!(operator, Operator::Compare(_))
                {
                    let message = "the field comes first, as in `status > 400`; a key of digits goes in quotes";
                    return Err(self.scanner.error(field, message));
                }
                let is_whole_object = path.root().is_object() && path.keys().is_empty();
                if is_whole_object && !matches!(operator, Operator::Exists) {
                    return self
                        .whole_object(path, operator, field)
                        .map(|it| it.negated(is_negated));
                }
                return Ok(self.test(path, operator, field.end)?.negated(is_negated));
            }
            foreign_operator(&path, after).map_or(Ok(()), Err)?;
        }
        self.scanner = start;
        self.search()
    }

    /// An object equals nothing, so the only sensible comparison is with `null`.
    fn whole_object(
        &mut self,
        path: Path,
        operator: Operator,
        field: std::ops::Range<usize>,
    ) -> Parsed<Node> {
        if matches!(operator, Operator::Compare(Comparison::Equal))
            && self.scanner.eat_keyword("null")
        {
            return Ok(Node::Exists(path).negated(true));
        }
        let example = match path.root() {
            Root::Error => "message",
            Root::Metadata => "hostname",
            Root::Trace => "traceId",
            _ => "user",
        };
        let message = format_args!("`{path}` has fields; name one, such as {path}.{example}");
        Err(self.scanner.error(field, message))
    }

    /// What follows an operator, which starts at or after `start`.
    fn test(&mut self, path: Path, operator: Operator, start: usize) -> Parsed<Node> {
        let written = self.scanner.text[start..self.scanner.position].trim_start();
        let place = self.scanner.position - written.len()..self.scanner.position;
        match (operator, path.root()) {
            (Operator::Exists, _) => Ok(Node::Exists(path)),
            (Operator::Reversed(right), _) => Err(self
                .scanner
                .error(place, format_args!("`{written}` is no operator; write `{right}`"))),
            (Operator::Matches, Root::Time) => Err(self
                .scanner
                .error(place, "a time is no text; write one such as `time >= -15m`")),
            (Operator::Matches, _) => {
                let token = self.value(&path, false)?;
                self.expressions += 1;
                if self.expressions > MAX_EXPRESSIONS {
                    let message = format_args!(
                        "a query may have {MAX_EXPRESSIONS} regular expressions; join some with `|`"
                    );
                    return Err(self.scanner.error(token.range, message));
                }
                let builder = RegexBuilder::new(&token.text);
                Ok(Node::Matches(path, self.compile(builder, token)?))
            }
            (Operator::In, _) => self.list(&path),
            (Operator::Compare(comparison), Root::Tag | Root::Style)
                if comparison != Comparison::Equal =>
            {
                Err(self
                    .scanner
                    .error(place, format_args!("a {path} has no order; use =, !=, in or ~")))
            }
            (Operator::Compare(comparison), _) => {
                let token = self.value(&path, false)?;
                let latest = match path.root() {
                    Root::Time if !token.is_quoted => Some(Latest::Time),
                    _ => (comparison == Comparison::Equal).then(|| Latest::Equality(path.clone())),
                };
                self.latest = latest.map(|latest| (latest, self.scanner.position));
                self.comparison(path, comparison, token)
            }
        }
    }

    fn list(&mut self, path: &Path) -> Parsed<Node> {
        self.scanner.skip_space();
        let closing = match () {
            () if self.scanner.eat("(") => ")",
            () if self.scanner.eat("[") => "]",
            () => {
                return Err(self.scanner.error_here(
                    "expected a list such as (1, 2); to search for the word \"in\", put the text in quotes",
                ));
            }
        };
        let (mut constants, mut others) = (Vec::new(), Vec::new());
        loop {
            let token = self.value(path, true)?;
            match self.comparison(path.clone(), Comparison::Equal, token)? {
                Node::Equals(_, constant) => constants.extend(constant),
                other => others.push(other),
            }
            let has_comma = self.scanner.eat(",");
            if self.scanner.eat(closing) {
                break;
            }
            if !has_comma {
                self.scanner.skip_space();
                return Err(self.scanner.error_here(format_args!("expected `,` or `{closing}`")));
            }
        }
        let equals = (!constants.is_empty()).then(|| Node::Equals(path.clone(), constants));
        Ok(equals.into_iter().chain(others).reduce(Node::or).expect("a list has a value"))
    }

    fn value(&mut self, path: &Path, is_in_list: bool) -> Parsed<Token> {
        self.scanner.skip_space();
        if let Some(token) = self.scanner.quoted()? {
            return Ok(token);
        }
        let start = self.scanner;
        let word = self.scanner.bare_value(is_in_list);
        let is_joint = !is_in_list && ["and", "or"].iter().any(|it| it.eq_ignore_ascii_case(word));
        let to_here = start.position..self.scanner.position;
        if word.is_empty() || word.starts_with(['=', '<', '>']) {
            return Err(start.error_here("expected a value, such as 42, api or \"two words\""));
        } else if is_joint {
            let message = format_args!("expected a value; if it is `{word}`, put it in quotes");
            return Err(start.error(to_here, message));
        } else if self.scanner.rest().starts_with('(') {
            return Err(self.scanner.error_here("put a value that has parentheses in quotes"));
        } else if word.ends_with([',', ';', '"', '”']) {
            let message = "this value ends in punctuation; join conditions with `and`, or put the value in quotes";
            return Err(start.error(to_here, message));
        }
        if path.root() == Root::Time {
            // A time may be several words, so it is the longest run of them that is one.
            let mut ahead = self.scanner;
            for _ in 1..MAX_TIME_WORDS {
                ahead.skip_space();
                if ahead.bare_value(is_in_list).is_empty() {
                    break;
                }
                if time::read(&ahead.text[start.position..ahead.position], self.now, self.zone)
                    .is_ok()
                {
                    self.scanner = ahead;
                }
            }
        }
        let range = start.position..self.scanner.position;
        Ok(Token { text: start.text[range.clone()].into(), is_quoted: false, range })
    }

    fn comparison(&self, path: Path, comparison: Comparison, token: Token) -> Parsed<Node> {
        let Token { text, is_quoted, range } = token;
        let error = |message: &dyn std::fmt::Display| self.scanner.error(range.clone(), message);
        let is_equal = comparison == Comparison::Equal;
        if !is_quoted && text.eq_ignore_ascii_case("null") {
            let missing = is_equal.then(|| Node::Exists(path).negated(true));
            return missing.ok_or_else(|| error(&"null has no order; use = or !="));
        }
        if let Some(doubt) = doubt_of_value(path.root(), &text).filter(|_| is_equal && !is_quoted) {
            return Err(error(&doubt));
        }
        let constant = match path.root() {
            Root::Level => {
                let level = shortened(&text).parse::<Level>().map_err(|cause| error(&cause))?;
                return Ok(Node::Level(comparison, level));
            }
            Root::Time => {
                let moment =
                    time::read(&text, self.now, self.zone).map_err(|cause| error(&cause))?;
                return Ok(time_comparison(comparison, moment));
            }
            Root::Style => return text.parse().map(Node::Style).map_err(|cause| error(&cause)),
            Root::Tag => return Ok(Node::Tag(text)),
            _ if is_quoted => Constant::Text(text),
            _ if is_number(&text) => Constant::Number(text),
            // As text, `100ms` or `1,000` would give an order that looks right and is not.
            _ if !is_equal
                && text.trim_start_matches(['+', '-', '−', '.']).starts_with(char::is_numeric) =>
            {
                return Err(error(
                    &"this is no number; write one such as 1500 or 0.5, or put it in quotes to compare as text",
                ));
            }
            _ if ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(&text)) => {
                Constant::Text(text.to_ascii_lowercase())
            }
            _ => Constant::Text(text),
        };
        Ok(if is_equal {
            Node::Equals(path, vec![constant])
        } else {
            Node::Compare(path, comparison, constant)
        })
    }

    fn search(&mut self) -> Parsed<Node> {
        let start = self.scanner;
        let token = match self.scanner.quoted()? {
            Some(token) => token,
            None => {
                let text = self.scanner.word().into();
                Token { text, is_quoted: false, range: start.position..self.scanner.position }
            }
        };
        if !token.is_quoted {
            self.check_word(start, &token.text)?;
            self.latest = Some((Latest::Word, self.scanner.position));
        }
        let mut builder = RegexBuilder::new(&regex::escape(&token.text));
        builder.case_insensitive(true);
        self.compile(builder, token).map(Node::Search)
    }

    fn compile(&mut self, mut builder: RegexBuilder, token: Token) -> Parsed<Pattern> {
        let mut built = builder.size_limit(MAX_COMPILED_BYTES).build();
        if matches!(built, Err(regex::Error::CompiledTooBig(_)))
            && self.big_expressions < MAX_BIG_EXPRESSIONS
        {
            self.big_expressions += 1;
            built = builder.size_limit(MAX_BIG_COMPILED_BYTES).build();
        }
        let regex = built.map_err(|error| {
            let message = match &error {
                regex::Error::Syntax(report) => {
                    let cause = report.rsplit("error: ").next().unwrap_or(report);
                    format!(
                        "bad regular expression: {cause}; a backslash makes a symbol plain text"
                    )
                }
                _ => {
                    "this pattern is too big; shorten it, lower its counts, or start it with (?-u)"
                        .into()
                }
            };
            self.scanner.error(token.range, message)
        })?;
        Ok(Pattern { source: token.text, regex })
    }
}

fn time_comparison(comparison: Comparison, Moment { start, end_of_day }: Moment) -> Node {
    match (comparison, end_of_day.map(|end| Node::Time(Comparison::Less, end))) {
        (Comparison::Equal, Some(by_end)) => Node::Time(Comparison::AtLeast, start).and(by_end),
        (Comparison::AtMost, Some(by_end)) => by_end,
        _ => Node::Time(comparison, start),
    }
}
