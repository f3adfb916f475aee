//! The options of a Kafka transport.

use std::{fmt, sync::Arc};

use magic_core::{Formatter, OptionError, network::origin};

use crate::{
    Compression, GroupMember, KafkaTransport, Key, Sasl, Tls,
    message::Layout,
    settings::{Role, Settings},
    url::{TopicUrl, is_name},
};

/// Sets up a [`KafkaTransport`].
///
/// | Option | Default |
/// |---|---|
/// | [`key`](Self::key) | [`Key::None`] |
/// | [`formatter`](Self::formatter) | the canonical JSON line, without its line break |
/// | [`header`](Self::header) | none |
/// | [`content_type_header`](Self::content_type_header), [`level_header`](Self::level_header) | yes |
/// | [`compression`](Self::compression) | [`Compression::None`] |
/// | [`sasl`](Self::sasl) | none |
/// | [`tls`](Self::tls) | OpenSSL's authorities, and no client certificate |
/// | [`setting`](Self::setting) | an idempotent producer with a small queue |
#[derive(Clone)]
#[must_use = "call `build` to get the transport"]
pub struct KafkaBuilder {
    url: String,
    layout: Layout,
    tls: Option<Tls>,
    has_blank_credential: bool,
    settings: Vec<(String, String)>,
}

impl KafkaBuilder {
    pub(crate) fn new(url: String) -> Self {
        let layout = Layout {
            key: Key::None,
            formatter: None,
            headers: Vec::new(),
            has_content_type: true,
            has_level: true,
        };
        Self { url, layout, tls: None, has_blank_credential: false, settings: Vec::new() }
    }

    /// The key of each message.
    pub fn key(self, key: Key) -> Self {
        Self { layout: Layout { key, ..self.layout }, ..self }
    }

    /// Supplies the value of each message, byte for byte. Its header and footer are not used.
    pub fn formatter(self, formatter: impl Formatter) -> Self {
        Self { layout: Layout { formatter: Some(Arc::new(formatter)), ..self.layout }, ..self }
    }

    /// Adds a header to every message.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.layout.headers.push((name.into(), value.into()));
        self
    }

    /// Whether a message has the header `content-type`: `application/json`, or the formatter's.
    pub fn content_type_header(self, has_content_type: bool) -> Self {
        Self { layout: Layout { has_content_type, ..self.layout }, ..self }
    }

    /// Whether a message has the header `level`, such as `warn`.
    pub fn level_header(self, has_level: bool) -> Self {
        Self { layout: Layout { has_level, ..self.layout }, ..self }
    }

    /// How messages are compressed.
    pub fn compression(self, compression: Compression) -> Self {
        self.setting("compression.codec", compression.name())
    }

    /// Signs in to the brokers.
    pub fn sasl(
        self,
        mechanism: Sasl,
        user: impl Into<String>,
        password: impl Into<String>,
    ) -> Self {
        let (user, password) = (user.into(), password.into());
        Self { has_blank_credential: user.is_empty() || password.is_empty(), ..self }
            .setting("sasl.mechanisms", mechanism.name())
            .setting("sasl.username", user)
            .setting("sasl.password", password)
    }

    /// The authorities to trust and the certificate to show, for a `kafkas://` URL.
    pub fn tls(self, tls: Tls) -> Self {
        Self { tls: Some(tls), ..self }
    }

    /// Passes a setting to librdkafka, such as `linger.ms`, in place of any earlier value.
    ///
    /// [`build`](Self::build) refuses one that is unknown, that switches off a check of the broker's
    /// certificate, or that the transport cannot work with.
    #[doc(alias("config", "property"))]
    pub fn setting(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.settings.push((name.into(), value.to_string()));
        self
    }

    /// Makes the transport. It starts no thread and does not connect.
    ///
    /// # Errors
    ///
    /// Fails if the URL, an option or a setting cannot be used.
    pub fn build(self) -> Result<KafkaTransport, OptionError> {
        let url = TopicUrl::parse(&self.url)?;
        if let Key::Field(path) = &self.layout.key {
            OptionError::check_path("key", path)?;
        }
        let is_sound = |name: &str| !name.is_empty() && !name.contains('\0');
        let are_sound = self.layout.headers.iter().all(|(name, _)| is_sound(name));
        OptionError::unless(are_sound, "header", "a name is empty or holds a NUL; give another")?;
        let settings = self.checked_settings(&url, Role::Producer)?;
        Ok(KafkaTransport::of(url, settings, self.layout))
    }

    /// Joins the consumer group `group`, to read the topic. It calls `hurry` when it is about to wait for
    /// messages to be done with, because their partition is being taken away.
    ///
    /// # Errors
    ///
    /// Fails if the URL, an option or a setting cannot be used.
    #[doc(hidden)]
    pub fn join(
        self,
        group: &str,
        hurry: impl Fn() + Send + Sync + 'static,
    ) -> Result<GroupMember, OptionError> {
        let url = TopicUrl::parse(&self.url)?;
        OptionError::unless(!group.is_empty(), "group", "it is empty; give a name")?;
        let settings = self.checked_settings(&url, Role::Consumer { group })?;
        GroupMember::join(url, settings, Box::new(hurry))
    }

    fn checked_settings(&self, url: &TopicUrl, role: Role<'_>) -> Result<Settings, OptionError> {
        let problem = "the user or the password is empty; give both";
        OptionError::unless(!self.has_blank_credential, "sasl", problem)?;
        Settings::new(url, self.tls.as_ref(), &self.settings, role)
    }
}

/// Any value of a setting or a header may be a secret, so none is shown.
impl fmt::Debug for KafkaBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.settings.iter().map(|(name, _)| name).filter(|name| is_name(name));
        f.debug_struct("KafkaBuilder")
            .field("url", &origin(&self.url))
            .field("key", &self.layout.key)
            .field("tls", &self.tls)
            .field("settings", &Vec::from_iter(names))
            .finish_non_exhaustive()
    }
}
