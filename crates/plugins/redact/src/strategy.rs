//! What takes the place of a secret.

use std::{
    fmt,
    sync::{Arc, LazyLock},
};

use hmac::{Hmac, KeyInit, Mac};
use magic_core::OptionError;
use sha2::Sha256;

pub(crate) const REDACTED: &str = "[REDACTED]";
const MIN_KEY_BYTES: usize = 16;
const DIGEST_BYTES: usize = 8;

type Vault = Arc<dyn Fn(&str, &str) + Send + Sync>;

/// What takes the place of a secret. The default is the text `[REDACTED]`.
#[derive(Clone)]
pub struct Strategy(pub(crate) How);

#[derive(Clone)]
pub(crate) enum How {
    Replace(String),
    Mask(usize),
    Truncate(usize),
    Hash(Vec<u8>),
    Token(Option<Vault>),
    Remove,
}

impl Default for Strategy {
    fn default() -> Self {
        Self::replace(REDACTED)
    }
}

impl Strategy {
    /// This text.
    pub fn replace(text: impl Into<String>) -> Self {
        Self(How::Replace(text.into()))
    }

    /// A `*` for each character but the last `shown`: `************1111`. A secret that is not more than
    /// twice that long is masked whole.
    pub fn mask(shown: usize) -> Self {
        Self(How::Mask(shown))
    }

    /// The first `shown` characters and `…`. Of a secret that is not more than twice that long, none is shown.
    pub fn truncate(shown: usize) -> Self {
        Self(How::Truncate(shown))
    }

    /// `[hash-3f9a…]`, with the first 8 bytes of the secret's HMAC-SHA-256. It is the same wherever the `key` is,
    /// which has at least 16 bytes and is itself a secret: whoever has it can test a guess.
    pub fn hash(key: impl Into<Vec<u8>>) -> Self {
        Self(How::Hash(key.into()))
    }

    /// `[token-3f9a…]`, which is the same for one secret while the process runs, and means nothing after.
    #[doc(alias = "tokenize")]
    pub fn token() -> Self {
        Self(How::Token(None))
    }

    /// A [token](Self::token), which `vault` gets with its secret at each use, to keep somewhere safe.
    pub fn token_with(vault: impl Fn(&str, &str) + Send + Sync + 'static) -> Self {
        Self(How::Token(Some(Arc::new(vault))))
    }

    /// Nothing: a secret field or item is left out, and so is a secret part of a text.
    pub fn remove() -> Self {
        Self(How::Remove)
    }

    pub(crate) fn check(&self) -> Result<(), OptionError> {
        let How::Hash(key) = &self.0 else { return Ok(()) };
        let problem = format_args!(
            "its key has {} bytes; give at least {MIN_KEY_BYTES} random ones",
            key.len()
        );
        OptionError::unless(key.len() >= MIN_KEY_BYTES, "hash", problem)
    }

    /// Whether a part of the secret stays.
    pub(crate) fn is_partial(&self) -> bool {
        matches!(self.0, How::Mask(1..) | How::Truncate(1..))
    }

    pub(crate) fn apply(&self, secret: &str) -> String {
        let length = secret.chars().count();
        let allowed = |shown: usize| if length > shown.saturating_mul(2) { shown } else { 0 };
        match &self.0 {
            How::Replace(text) => text.clone(),
            How::Mask(shown) => {
                let hidden = length - allowed(*shown);
                "*".repeat(hidden) + &String::from_iter(secret.chars().skip(hidden))
            }
            How::Truncate(shown) => secret.chars().take(allowed(*shown)).chain(['…']).collect(),
            How::Hash(key) => format!("[hash-{}]", digest(key, secret)),
            How::Token(vault) => {
                static KEY: LazyLock<[[u8; 8]; 4]> = LazyLock::new(secret_key);
                let token = format!("[token-{}]", digest(KEY.as_flattened(), secret));
                vault.iter().for_each(|vault| vault(&token, secret));
                token
            }
            How::Remove => String::new(),
        }
    }

    /// Whether `text` is what this leaves. A logger's context is redacted when it is set, and may come by again.
    pub(crate) fn has_made(&self, text: &str) -> bool {
        match &self.0 {
            How::Replace(replacement) => text == replacement,
            How::Truncate(shown) => {
                text.strip_suffix('…').is_some_and(|rest| rest.chars().count() <= *shown)
            }
            _ => false,
        }
    }
}

fn digest(key: &[u8], secret: &str) -> String {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    hex::encode(&mac.chain_update(secret).finalize().into_bytes()[..DIGEST_BYTES])
}

/// Whether `text` is a hash, a token or the default replacement.
pub(crate) fn is_marker(text: &str) -> bool {
    let digits =
        ["[hash-", "[token-"].iter().find_map(|start| text.strip_prefix(start)?.strip_suffix(']'));
    let is_digest = |digits: &str| {
        digits.len() == 2 * DIGEST_BYTES && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    };
    text == REDACTED || digits.is_some_and(is_digest)
}

/// Leaves out a hash's key.
impl fmt::Debug for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            How::Replace(text) => write!(f, "replace({text:?})"),
            How::Mask(shown) => write!(f, "mask({shown})"),
            How::Truncate(shown) => write!(f, "truncate({shown})"),
            How::Hash(_) => f.write_str("hash(..)"),
            How::Token(_) => f.write_str("token()"),
            How::Remove => f.write_str("remove()"),
        }
    }
}

fn secret_key() -> [[u8; 8]; 4] {
    cfg_select! {
        target_os = "unknown" => {
            [(); 4].map(|()| getrandom::u64().expect("every browser has `crypto`").to_le_bytes())
        }
        _ => {
            use std::hash::{BuildHasher, RandomState};
            // The standard library seeds its hash maps from the system's source of secrets.
            let state = RandomState::new();
            [0, 1, 2, 3].map(|part| state.hash_one(part).to_le_bytes())
        }
    }
}
