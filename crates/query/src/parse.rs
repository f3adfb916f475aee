//! How conditions are joined.
//!
//! ```text
//! any  = all ("or" all)*
//! all  = term ("and"? term)*
//! term = "not"* ("(" any ")" | condition)
//! ```
//!
//! Only parentheses make the parser, or anything that walks its result, recurse.

use magic_core::Timestamp;

use crate::{QueryError, Zone, mistakes::Latest, scan::Scanner, syntax::Node};

const MAX_DEPTH: usize = 64;
const MAX_CONDITIONS: usize = 1000;

pub(crate) type Parsed<T> = Result<T, QueryError>;

pub(crate) struct Parser<'a> {
    pub(crate) scanner: Scanner<'a>,
    pub(crate) now: Timestamp,
    pub(crate) zone: &'a Zone,
    pub(crate) expressions: usize,
    pub(crate) big_expressions: usize,
    /// The latest condition, if a word after it may be a mistake, and where it ends.
    pub(crate) latest: Option<(Latest, usize)>,
    conditions: usize,
}

pub(crate) fn query(text: &str, now: Timestamp, zone: &Zone) -> Parsed<Node> {
    let mut scanner = Scanner::new(text)?;
    scanner.skip_space();
    if scanner.rest().is_empty() {
        return Ok(Node::ALWAYS);
    }
    let mut parser = Parser {
        scanner,
        now,
        zone,
        expressions: 0,
        big_expressions: 0,
        latest: None,
        conditions: 0,
    };
    let node = parser.any(0)?;
    if parser.scanner.rest().is_empty() {
        Ok(node)
    } else {
        Err(parser
            .scanner
            .error_here("this `)` closes nothing; remove it, or put the text in quotes"))
    }
}

pub(crate) fn is_keyword(word: &str) -> bool {
    ["and", "or", "not", "in", "exists"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

impl Parser<'_> {
    /// Stops at a `)` or at the end.
    fn any(&mut self, depth: usize) -> Parsed<Node> {
        let mut node = self.all(depth)?;
        while self.scanner.eat("||") || self.scanner.eat_keyword("or") {
            node = node.or(self.all(depth)?);
        }
        Ok(node)
    }

    fn all(&mut self, depth: usize) -> Parsed<Node> {
        let mut node = self.term(depth)?;
        loop {
            self.scanner.skip_space();
            let mut ahead = self.scanner;
            if ahead.rest().is_empty()
                || ahead.eat(")")
                || ahead.eat("||")
                || ahead.eat_keyword("or")
            {
                return Ok(node);
            }
            _ = self.scanner.eat("&&") || self.scanner.eat_keyword("and");
            node = node.and(self.term(depth)?);
        }
    }

    fn term(&mut self, depth: usize) -> Parsed<Node> {
        let mut is_negated = false;
        while self.eat_not() {
            is_negated = !is_negated;
        }
        self.scanner.skip_space();
        let opening = self.scanner;
        if !self.scanner.eat("(") {
            let node = self.condition()?;
            self.conditions += 1;
            if self.conditions > MAX_CONDITIONS {
                let message = format_args!(
                    "a query may have {MAX_CONDITIONS} conditions; for many values of one field, write \
                     `field in (a, b)`"
                );
                return Err(self.scanner.error(opening.position..self.scanner.position, message));
            }
            return Ok(node.negated(is_negated));
        }
        if depth == MAX_DEPTH {
            return Err(opening.error_here(format_args!("parentheses may nest {MAX_DEPTH} deep")));
        }
        let node = self.any(depth + 1)?;
        if !self.scanner.eat(")") {
            return Err(opening.error_here("this `(` is never closed; add a `)`"));
        }
        Ok(node.negated(is_negated))
    }

    fn eat_not(&mut self) -> bool {
        self.scanner.skip_space();
        let is_operator = ["!=", "!~"].iter().any(|symbol| self.scanner.rest().starts_with(symbol));
        !is_operator && (self.scanner.eat("!") || self.scanner.eat_keyword("not"))
    }
}
