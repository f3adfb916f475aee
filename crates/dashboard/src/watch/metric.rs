//! A metric: the count of a query's matches, or the percentiles of one of their fields.

use std::{
    collections::{BTreeMap, VecDeque},
    fmt,
    time::Duration,
};

use magic_core::{OptionError, Record, Timestamp};
use magic_query::{Path, Query};
use sketches_ddsketch::{Config, DDSketch};

use super::{Exposition, check_lasting, check_window};

/// Records with further values of the labels share one series.
const MAX_SERIES: usize = 1000;
const MAX_LABEL_BYTES: usize = 200;
const OVERFLOW: &str = "(other)";
/// A window moves on by this share of itself.
const SLICES: i64 = 5;

/// A rule, and what it has seen.
pub struct Metric {
    name: String,
    help: String,
    query: Query,
    labels: Vec<(String, Path)>,
    spread: Option<Spread>,
    series: BTreeMap<Vec<String>, Series>,
}

struct Spread {
    field: Path,
    quantiles: Vec<f64>,
    slice_millis: i64,
}

#[derive(Default)]
struct Series {
    count: f64,
    sum: f64,
    /// By the number of their slice, the newest last.
    sketches: VecDeque<(i64, DDSketch)>,
}

impl Metric {
    /// A count of the matches of `query`, apart for each value of the fields `by`.
    ///
    /// # Errors
    ///
    /// Names the option that cannot be used.
    pub fn new(name: &str, query: &Query, by: Vec<Path>) -> Result<Self, OptionError> {
        let is_name = as_name(name) == name && !name.starts_with("magiclog_");
        let problem =
            "write letters, digits and _, and do not start with a digit or with magiclog_";
        OptionError::unless(is_name, "name", problem)?;
        let labels = Vec::from_iter(by.into_iter().map(|path| (as_name(&path.to_string()), path)));
        for (place, (label, _)) in labels.iter().enumerate() {
            let is_free = label != "quantile"
                && !label.starts_with("__")
                && labels[..place].iter().all(|other| other.0 != *label);
            OptionError::unless(
                is_free,
                "by",
                format_args!("the label `{label}` is taken; leave one field out"),
            )?;
        }
        check_lasting(query)?;
        let help = if query.is_empty() {
            "all records".into()
        } else {
            format!("the records that match {query}")
        };
        Ok(Self {
            name: name.into(),
            help,
            query: query.clone(),
            labels,
            spread: None,
            series: BTreeMap::new(),
        })
    }

    /// Makes it a summary of the numbers in `field`, whose `percentiles` are of the last `window`.
    ///
    /// # Errors
    ///
    /// Names the option that cannot be used.
    pub fn of(
        self,
        field: Path,
        percentiles: &[f64],
        window: Duration,
    ) -> Result<Self, OptionError> {
        let is_share = |share: &f64| *share == 0.0 || (1.0..=100.0).contains(share);
        OptionError::unless(
            percentiles.iter().all(is_share),
            "percentiles",
            "write each from 1 to 100, such as 99.9",
        )?;
        let mut quantiles =
            Vec::from_iter(percentiles.iter().map(|share| (share * 1e7).round() / 1e9));
        quantiles.sort_by(f64::total_cmp);
        quantiles.dedup();
        let help = format!("{field} in {}", self.help);
        Ok(Self {
            help,
            spread: Some(Spread { field, quantiles, slice_millis: check_window(window)? / SLICES }),
            ..self
        })
    }

    /// The names of its samples, which no other metric's may share.
    pub fn names(&self) -> Vec<String> {
        match self.spread {
            Some(_) => ["", "_sum", "_count"].map(|end| format!("{}{end}", self.name)).into(),
            None => {
                vec![format!("{}_total", self.name.strip_suffix("_total").unwrap_or(&self.name))]
            }
        }
    }

    pub(super) fn observe(&mut self, record: &Record<'_>, now: Timestamp) {
        if !self.query.matches(record) {
            return;
        }
        let number = |spread: &Spread| {
            magic_query::to_f64(&spread.field.get(record)?).filter(|it| it.is_finite())
        };
        let Some(value) = self.spread.as_ref().map_or(Some(0.0), number) else { return };
        let mut key = Vec::from_iter(self.labels.iter().map(|(_, path)| {
            let mut text =
                path.get(record).map(|value| value.to_text().into_owned()).unwrap_or_default();
            text.truncate(text.floor_char_boundary(MAX_LABEL_BYTES));
            text
        }));
        if self.series.len() >= MAX_SERIES && !self.series.contains_key(&key) {
            key.fill(OVERFLOW.into());
        }
        let (series, weight) = (self.series.entry(key).or_default(), record.weight());
        series.count += weight;
        series.sum += weight * value;
        if let Some(spread) = &self.spread {
            let slice = series.move_on(now, spread);
            if series.sketches.back().is_none_or(|last| last.0 != slice) {
                series.sketches.push_back((slice, DDSketch::new(Config::defaults())));
            }
            series.sketches.back_mut().into_iter().for_each(|(_, sketch)| sketch.add(value));
        }
    }

    pub(super) fn expose(&mut self, now: Timestamp, out: &mut Exposition) {
        let names = self.names();
        out.family(
            &names[0],
            if self.spread.is_some() { "summary" } else { "counter" },
            &self.help,
        );
        if self.labels.is_empty() {
            self.series.entry(Vec::new()).or_default();
        }
        for (values, series) in &mut self.series {
            let labels =
                self.labels.iter().zip(values).map(|((name, _), value)| (&**name, &**value));
            let Some(spread) = &self.spread else {
                out.sample(&names[0], labels, series.count);
                continue;
            };
            series.move_on(now, spread);
            let mut all = DDSketch::new(Config::defaults());
            series.sketches.iter().for_each(|(_, sketch)| _ = all.merge(sketch));
            for quantile in &spread.quantiles {
                let (label, value) = (quantile.to_string(), all.quantile(*quantile).ok().flatten());
                let labels =
                    Vec::from_iter(labels.clone()).into_iter().chain([("quantile", &*label)]);
                out.sample(&names[0], labels, value.unwrap_or(f64::NAN));
            }
            out.sample(&names[1], labels.clone(), series.sum);
            out.sample(&names[2], labels, series.count);
        }
    }
}

impl Series {
    /// Forgets the slices that have left the window, and gives the number of the present one.
    fn move_on(&mut self, now: Timestamp, spread: &Spread) -> i64 {
        let present = now.as_millis() / spread.slice_millis;
        self.sketches.retain(|(slice, _)| (present - SLICES..=present).contains(slice));
        present
    }
}

impl fmt::Debug for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metric").field("name", &self.name).finish_non_exhaustive()
    }
}

/// With `_` for what Prometheus does not take in a name.
fn as_name(text: &str) -> String {
    let name =
        text.replace('"', "").replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    if name.starts_with(|first: char| !first.is_ascii_digit()) { name } else { format!("_{name}") }
}

#[cfg(test)]
mod tests {
    use magic_core::Level;

    use super::*;

    fn exposed(metric: &mut Metric, second: i64) -> String {
        let mut out = Exposition::default();
        metric.expose(Timestamp::from_millis(1000 * second), &mut out);
        out.into_text()
    }

    fn observe(metric: &mut Metric, n: usize) {
        let mut record = Record::new("r", Timestamp::default(), Level::Info, "");
        record.context_mut().insert("n", n as u64);
        metric.observe(&record, Timestamp::default());
    }

    #[test]
    fn percentiles_forget_what_has_left_the_window_and_totals_do_not() {
        let metric = Metric::new("size", &Query::default(), Vec::new()).unwrap();
        let mut metric =
            metric.of(Path::parse("n").unwrap(), &[100.0], Duration::from_secs(50)).unwrap();
        [3, 7].into_iter().for_each(|n| observe(&mut metric, n));
        assert!(
            exposed(&mut metric, 50)
                .ends_with("size{quantile=\"1\"} 7\nsize_sum 10\nsize_count 2\n")
        );
        assert!(
            exposed(&mut metric, 60)
                .ends_with("size{quantile=\"1\"} NaN\nsize_sum 10\nsize_count 2\n")
        );
    }

    #[test]
    fn a_label_with_too_many_values_stops_making_series() {
        let mut metric =
            Metric::new("seen", &Query::default(), vec![Path::parse("n").unwrap()]).unwrap();
        (0..MAX_SERIES + 25).for_each(|n| observe(&mut metric, n));
        let text = exposed(&mut metric, 0);
        assert!(text.contains("seen_total{n=\"(other)\"} 25\n"));
        assert_eq!(text.lines().count(), 2 + MAX_SERIES + 1);
    }
}
