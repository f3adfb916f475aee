//! Which server to reach, and how.

use std::{collections::BTreeMap, error::Error, fmt, fs, net::IpAddr};

use magic_core::{BoxError, OptionError, network::Secrets};
use tokio::task::JoinHandle;
use tokio_postgres::{
    CancelToken, Client, Config, NoTls,
    config::{ChannelBinding, Host, SslMode, SslNegotiation},
};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::{
    Tls,
    url::{self, bad_url},
};

/// The parameters that are read here, not by the driver.
const TLS_KEYS: [&str; 4] = ["sslmode", "sslrootcert", "sslcert", "sslkey"];

/// A server, and how to reach it.
#[derive(Clone)]
pub struct Server {
    config: Config,
    tls: Option<MakeRustlsConnect>,
    /// Its hosts and ports, which are safe to show.
    pub(crate) name: String,
    secrets: Secrets,
}

impl Server {
    pub(crate) fn new(url: &str, tls: Option<Tls>) -> Result<Self, OptionError> {
        let parameters = url::parse(url)?;
        check_each(&parameters)?;
        let mut values = BTreeMap::from([("application_name", "magiclogger")]);
        values.extend(parameters.iter().map(|(key, value)| (key.as_str(), value.as_str())));
        values.retain(|_, value| !value.is_empty());
        // TLS needs a name to verify.
        if let Some(&address) = values.get("hostaddr") {
            values.entry("host").or_insert(address);
        }
        let [mode, files @ ..] = TLS_KEYS.map(|key| values.remove(key));
        let mut config = driver_config(values).ok_or_else(|| bad_url("it cannot be read"))?;
        let name = name_of(&config)?;

        let has_files = files.iter().any(Option::is_some);
        let mode = ssl_mode(&config, mode, tls.is_some(), has_files)?;
        config.ssl_mode(mode);
        let tls = if mode == SslMode::Disable {
            None
        } else {
            let tls = with_files(tls.unwrap_or_default(), files)?;
            let mut rustls = magic_core::rustls_0_23_config!(&tls)?;
            // A server demands it of `sslnegotiation=direct`.
            rustls.alpn_protocols = vec![b"postgresql".into()];
            Some(MakeRustlsConnect::new(rustls))
        };
        let mut secrets = Secrets::default();
        secrets.add(&String::from_utf8_lossy(config.get_password().unwrap_or_default()));
        Ok(Self { config, tls, name, secrets })
    }

    /// Its hosts, ports and database, which are safe to show.
    pub fn place(&self) -> String {
        format!("{}/{}", self.name, self.config.get_dbname().unwrap_or_default())
    }

    /// Asks the server to stop the statement that a client is running.
    pub async fn cancel(&self, token: CancelToken) {
        _ = match self.tls.clone() {
            Some(tls) => token.cancel_query(tls).await,
            None => token.cancel_query(NoTls).await,
        };
    }

    /// A client, and the task that carries its messages.
    ///
    /// # Errors
    ///
    /// Fails as the driver does. Pass that through [`Server::error`] before it is shown.
    pub async fn connect(&self) -> Result<(Client, JoinHandle<()>), tokio_postgres::Error> {
        fn carried(
            (client, connection): (Client, impl Future + Send + 'static),
        ) -> (Client, JoinHandle<()>) {
            (client, tokio::spawn(async { _ = connection.await }))
        }
        match self.tls.clone() {
            Some(tls) => self.config.connect(tls).await.map(carried),
            None => self.config.connect(NoTls).await.map(carried),
        }
    }

    /// An error that names the server, and holds no password.
    pub fn error(&self, cause: &(dyn Error + 'static), remedy: Option<&str>) -> BoxError {
        let problem = format!("PostgreSQL at {}: {}", self.name, self.secrets.strike(cause));
        remedy.into_iter().fold(problem, |problem, remedy| format!("{problem}; {remedy}")).into()
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("name", &self.name).finish_non_exhaustive()
    }
}

fn driver_config<'a>(values: impl IntoIterator<Item = (&'a str, &'a str)>) -> Option<Config> {
    let escaped = |value: &str| value.replace('\\', r"\\").replace('\'', r"\'");
    let pairs = values.into_iter().map(|(key, value)| format!("{key}='{}' ", escaped(value)));
    String::from_iter(pairs).parse().ok()
}

fn check_each(parameters: &url::Parameters) -> Result<(), OptionError> {
    let mut follows_password = false;
    for (key, value) in parameters {
        let is_word = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let is_taken = value.is_empty()
            || TLS_KEYS.contains(&key.as_str())
            || is_word && !value.contains('\0') && driver_config([(&**key, &**value)]).is_some();
        match (is_taken, is_word && !follows_password) {
            (true, _) => follows_password = key == "password",
            (false, true) => {
                let problem =
                    "is no supported parameter, or has a bad value; mend it or leave it out";
                return Err(bad_url(format_args!("`{key}` {problem}")));
            }
            // It may be the rest of a password.
            (false, false) => {
                return Err(bad_url(
                    "a parameter is unknown or has a bad value; if the password has a space or an &, quote or escape it",
                ));
            }
        }
    }
    Ok(())
}

fn name_of(config: &Config) -> Result<String, OptionError> {
    let (hosts, ports) = (config.get_hosts(), config.get_ports());
    if hosts.is_empty() {
        return Err(bad_url(
            "it names no host; write one as in postgres://USER@localhost/DATABASE",
        ));
    }
    let fits = |count, usual| count <= usual || count == hosts.len();
    if !fits(ports.len(), 1) || !fits(config.get_hostaddrs().len(), 0) {
        return Err(bad_url("its ports or addresses do not match its hosts; give one for each"));
    }
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-._:%".contains(c))
    };
    let names = hosts.iter().enumerate().map(|(place, host)| {
        let port = ports.get(place).or(ports.first()).unwrap_or(&5432);
        match host {
            Host::Tcp(name) if !is_name(name) => Err(bad_url(
                "its host cannot be one; write a name, an address, or the absolute folder of a socket",
            )),
            Host::Tcp(address) if address.contains(':') => Ok(format!("[{address}]:{port}")),
            Host::Tcp(name) => Ok(format!("{name}:{port}")),
            #[cfg(unix)]
            Host::Unix(folder) => Ok(format!("{}/.s.PGSQL.{port}", folder.display())),
        }
    });
    Ok(names.collect::<Result<Vec<_>, _>>()?.join(","))
}

fn ssl_mode(
    config: &Config,
    stated: Option<&str>,
    has_option: bool,
    has_files: bool,
) -> Result<SslMode, OptionError> {
    let names = Vec::from_iter(config.get_hosts().iter().filter_map(|host| match host {
        Host::Tcp(name) => Some(name),
        #[cfg(unix)]
        Host::Unix(_) => None,
    }));
    let is_loopback = |name: &&String| {
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    };
    let is_asked_for = has_option
        || has_files
        || config.get_channel_binding() == ChannelBinding::Require
        || config.get_ssl_negotiation() == SslNegotiation::Direct;
    let mode = match stated.unwrap_or("prefer") {
        "disable" if has_option => {
            return Err(OptionError::new("tls", "the URL has sslmode=disable; leave one out"));
        }
        "disable" => SslMode::Disable,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        "allow" | "prefer" if is_asked_for => SslMode::Require,
        // A local server often has a self-signed certificate, and its traffic never leaves the machine.
        "allow" | "prefer" if names.iter().all(is_loopback) => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        _ => return Err(bad_url("its `sslmode` is none; write disable, prefer or require")),
    };
    // There is no TLS on a Unix socket.
    let has_only_sockets = names.is_empty() && config.get_hostaddrs().is_empty();
    Ok(if has_only_sockets { SslMode::Disable } else { mode })
}

/// Fills in what `tls` lacks from the files that the URL names.
fn with_files(mut tls: Tls, files: [Option<&str>; 3]) -> Result<Tls, OptionError> {
    let [authorities, certificate, key] = files;
    let read = |parameter: &str, path: &str| {
        fs::read(path).map_err(|error| {
            bad_url(format_args!("its `{parameter}` cannot be read ({error}); name a PEM file"))
        })
    };
    if let Some(path) = authorities.filter(|path| *path != "system" && tls.ca_pem().is_none()) {
        tls = tls.ca(read("sslrootcert", path)?);
    }
    match (certificate, key) {
        _ if tls.identity_pem().is_some() => Ok(tls),
        (Some(certificate), Some(key)) => {
            Ok(tls.identity(read("sslcert", certificate)?, read("sslkey", key)?))
        }
        (None, None) => Ok(tls),
        _ => Err(bad_url("it has only one of `sslcert` and `sslkey`; give both")),
    }
}
