//! The distribution of a numeric field, in bounded memory.

use std::{fmt, str::FromStr};

use magic_core::Value;
use sketches_ddsketch::DDSketch;

/// This many values take about the room of the sketch that replaces them.
const MAX_EXACT: usize = 512;

/// One figure about a field.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Min,
    Max,
    Mean,
    Sum,
    Percentile(f64),
}

impl FromStr for Measure {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Ok(match &*name.trim().to_ascii_lowercase() {
            "min" => Self::Min,
            "max" => Self::Max,
            "mean" | "avg" => Self::Mean,
            "sum" => Self::Sum,
            "median" => Self::Percentile(50.0),
            other => other
                .strip_prefix('p')
                .and_then(|percent| percent.parse().ok())
                .filter(|percent| (0.0..=100.0).contains(percent))
                .map(Self::Percentile)
                .ok_or("use min, max, mean, sum, or a percentile such as p95 or p99.9")?,
        })
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Min => f.write_str("min"),
            Self::Max => f.write_str("max"),
            Self::Mean => f.write_str("mean"),
            Self::Sum => f.write_str("sum"),
            Self::Percentile(percent) => write!(f, "p{percent}"),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Numbers {
    /// Empty once there is a sketch.
    exact: Vec<f64>,
    sketch: Option<Box<DDSketch>>,
    /// How many values were something else.
    pub(super) not_numbers: u64,
}

impl Numbers {
    pub(super) fn add(&mut self, value: &Value<'_>) {
        match magic_query::to_f64(value).filter(|number| number.is_finite()) {
            Some(number) => self.push(number),
            None => self.not_numbers += 1,
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.not_numbers += other.not_numbers;
        other.exact.iter().for_each(|number| self.push(*number));
        if let Some(sketch) = &other.sketch {
            self.sketch().merge(sketch).expect("every sketch has the default accuracy");
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.sketch.as_ref().map_or(self.exact.len(), |sketch| sketch.count()) as u64
    }

    /// Whether the percentiles are exact, and not within 1%.
    pub(super) fn is_exact(&self) -> bool {
        self.sketch.is_none()
    }

    /// Nothing if there are no numbers. A percentile is the least value that so many are at or below.
    pub(super) fn measure(&self, measure: Measure) -> Option<f64> {
        let count = Some(self.count() as f64).filter(|count| *count > 0.0)?;
        // Rounding must not push a whole rank, such as 99.9% of 1000, up to the next.
        let rank = |percent: f64| ((percent * count / 100.0 - 1e-6).ceil() - 1.0).max(0.0);
        match (measure, &self.sketch) {
            (Measure::Min, _) => self.measure(Measure::Percentile(0.0)),
            (Measure::Max, _) => self.measure(Measure::Percentile(100.0)),
            (Measure::Mean, _) => Some(self.measure(Measure::Sum)? / count),
            (Measure::Sum, None) => Some(self.exact.iter().sum()),
            (Measure::Sum, Some(sketch)) => sketch.sum(),
            (Measure::Percentile(percent), None) => {
                let mut values = self.exact.clone();
                Some(*values.select_nth_unstable_by(rank(percent) as usize, f64::total_cmp).1)
            }
            (Measure::Percentile(0.0), Some(sketch)) => sketch.min(),
            (Measure::Percentile(percent), Some(sketch)) => {
                let quantile = ((rank(percent) + 0.5) / (count - 1.0)).min(1.0);
                Some(sketch.quantile(quantile).ok()??.clamp(sketch.min()?, sketch.max()?))
            }
        }
    }

    fn push(&mut self, number: f64) {
        if self.is_exact() && self.exact.len() < MAX_EXACT {
            self.exact.push(number);
        } else {
            self.sketch().add(number);
        }
    }

    fn sketch(&mut self) -> &mut DDSketch {
        self.sketch.get_or_insert_with(|| {
            let mut sketch = Box::<DDSketch>::default();
            std::mem::take(&mut self.exact).into_iter().for_each(|number| sketch.add(number));
            sketch
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_parts_give_each_percentile_within_one_percent() {
        let values = Vec::from_iter((0..10_000).map(|n| f64::from(n - 2000).powi(3) / 7.0));
        let mut all = Numbers::default();
        for part in [&values[..100], &values[100..6000], &values[6000..6010], &values[6010..]] {
            let mut numbers = Numbers::default();
            part.iter().for_each(|value| numbers.add(&(*value).into()));
            all.merge(&numbers);
        }
        assert!(all.count() == 10_000 && all.exact.is_empty());
        for tenths in 1..=1000 {
            let found = all.measure(Measure::Percentile(tenths as f64 / 10.0)).unwrap();
            let exact = values[tenths * 10 - 1];
            assert!((found - exact).abs() <= exact.abs() * 0.010_001, "{tenths}: {found}, {exact}");
        }
        assert_eq!(all.measure(Measure::Min), Some(values[0]));
        assert_eq!(all.measure(Measure::Max), Some(values[9999]));
    }
}
