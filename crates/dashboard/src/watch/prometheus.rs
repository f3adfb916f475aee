//! Prometheus's text format.

#[derive(Default)]
pub(super) struct Exposition(String);

impl Exposition {
    /// Starts the samples of one metric.
    pub(super) fn family(&mut self, name: &str, kind: &str, help: &str) {
        self.0 += &format!("# HELP {name} {}\n# TYPE {name} {kind}\n", escaped(help));
    }

    pub(super) fn sample<'l>(
        &mut self,
        name: &str,
        labels: impl IntoIterator<Item = (&'l str, &'l str)>,
        value: f64,
    ) {
        let pair = |(name, value)| format!("{name}=\"{}\"", escaped(value).replace('"', "\\\""));
        self.0 += &match Vec::from_iter(labels.into_iter().map(pair)).join(",") {
            labels if labels.is_empty() => format!("{name} {value}\n"),
            labels => format!("{name}{{{labels}}} {value}\n"),
        };
    }

    pub(super) fn into_text(self) -> String {
        self.0
    }
}

fn escaped(text: &str) -> String {
    text.replace('\\', r"\\").replace('\n', r"\n")
}
