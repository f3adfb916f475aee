//! Starting and stopping: the listener, the runtime, and the chores beside the requests.

use std::{
    error::Error,
    fmt,
    net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs},
    sync::{Arc, Mutex, mpsc},
    thread::{self, JoinHandle},
    time::Duration,
};

use axum::serve::ListenerExt;
use magic_core::BoxError;
use magic_terminal::Theme;
use tokio::{
    runtime::{self, Runtime},
    sync::{Semaphore, watch},
    task::spawn_blocking,
    time::{sleep, timeout},
};

use crate::{
    DashboardBuilder, DashboardTransport,
    builder::Diagnostics,
    ingest::Intake,
    lock, now,
    routes::{self, Guard},
    store::{Keeper, Patience, Store},
    watch::Watch,
};

/// How often the store is asked for what other processes have written.
pub(crate) const POLL: Duration = Duration::from_millis(250);
const PRUNE: Duration = Duration::from_secs(2);
/// How long requests that are under way may take once it stops.
const GRACE: Duration = Duration::from_secs(5);
const MAX_SEARCHES: usize = 6;
const MAX_TAILS: usize = 128;

/// What the routes and the chores share.
pub(crate) struct State {
    pub(crate) store: Store,
    pub(crate) guard: Guard,
    pub(crate) intake: Intake,
    pub(crate) theme: Theme,
    pub(crate) watch: Mutex<Watch>,
    pub(crate) searches: Arc<Semaphore>,
    pub(crate) tails: Arc<Semaphore>,
    /// Tails take turns, and wait for no search.
    pub(crate) tail_reads: Arc<Semaphore>,
    pub(crate) diagnostics: Diagnostics,
    is_stopping: watch::Sender<bool>,
}

impl State {
    pub(crate) async fn stopping(&self) {
        _ = self.is_stopping.subscribe().wait_for(|is_stopping| *is_stopping).await;
    }
}

/// A running dashboard. Dropping it lets the requests that are under way finish, and closes the database.
pub struct Dashboard {
    address: SocketAddr,
    state: Arc<State>,
    thread: Option<JoinHandle<()>>,
}

impl Dashboard {
    /// Starts on the options, for the path of an SQLite file or a `postgres://` URL.
    pub fn builder(db: impl Into<String>) -> DashboardBuilder {
        DashboardBuilder::new(db.into())
    }

    /// The address of the page, such as `http://127.0.0.1:7300/`.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}/")
    }

    /// A transport into its database. Close its logger before the dashboard is dropped.
    pub fn transport(&self) -> DashboardTransport {
        DashboardTransport(Arc::clone(&self.state))
    }

    /// Where the records are, without any password.
    #[doc(hidden)]
    pub fn store_name(&self) -> String {
        self.state.store.name()
    }

    /// Whether the store is known to hold no record.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        matches!(self.state.store.read(Patience::default(), |reader| reader.extent()), Ok(None))
    }

    /// All of it runs on another thread, so that the caller's may belong to a runtime.
    pub(crate) fn start(options: DashboardBuilder) -> Result<Self, StartError> {
        let (sender, started) = mpsc::channel();
        let run = move || match Running::open(options) {
            Ok(running) => {
                _ = sender.send(Ok((running.address, Arc::clone(&running.state))));
                running.serve();
            }
            Err(error) => _ = sender.send(Err(error)),
        };
        let thread =
            thread::Builder::new().name("dashboard".into()).spawn(run).map_err(StartError::new)?;
        let (address, state) = started.recv().map_err(StartError::new)?.map_err(StartError::new)?;
        Ok(Self { address, state, thread: Some(thread) })
    }
}

impl Drop for Dashboard {
    fn drop(&mut self) {
        self.state.is_stopping.send_replace(true);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

impl fmt::Debug for Dashboard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dashboard").field("address", &self.address).finish_non_exhaustive()
    }
}

struct Running {
    runtime: Runtime,
    listener: tokio::net::TcpListener,
    address: SocketAddr,
    state: Arc<State>,
    keeper: Option<Keeper>,
}

impl Running {
    fn open(options: DashboardBuilder) -> Result<Self, BoxError> {
        let wanted = resolve(&options.listen)?;
        let guard = Guard::new(&options, wanted)?;
        let listener = TcpListener::bind(wanted).map_err(|error| {
            format!("cannot listen on {wanted}: {error}; give `listen` another address")
        })?;
        listener.set_nonblocking(true)?;
        let runtime =
            runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;

        let (store, refusal) = Store::open(&options.db, &options.table, runtime.handle().clone())?;
        if let Some(refusal) = refusal {
            (options.diagnostics)(
                "write",
                &format!("records can be read, but not stored: {refusal}"),
            );
        }
        let watch = store.read(Patience::default(), |reader| {
            Watch::new(options.alerts, options.metrics, reader)
        })?;
        let state = State {
            store,
            guard,
            intake: Intake::new(options.max_body_bytes),
            theme: options.theme,
            watch: Mutex::new(watch),
            searches: Semaphore::new(MAX_SEARCHES).into(),
            tails: Semaphore::new(MAX_TAILS).into(),
            tail_reads: Semaphore::new(2).into(),
            diagnostics: options.diagnostics,
            is_stopping: watch::Sender::new(false),
        };
        let keeper = Keeper::new(options.retention, options.max_bytes);
        Ok(Self { address: listener.local_addr()?, runtime, listener, state: state.into(), keeper })
    }

    fn serve(self) {
        let Self { runtime, listener, state, keeper, .. } = self;
        let patience = Patience::default();
        runtime.block_on(async {
            let mut chores = Vec::new();
            if let Some(mut keeper) = keeper {
                let patience = patience.clone();
                let prune = move |state: &State| keeper.prune(&state.store, now(), &patience);
                chores.push(tokio::spawn(repeat(
                    Arc::clone(&state),
                    PRUNE,
                    "delete old records",
                    prune,
                )));
            }
            if !lock(&state.watch).is_idle() {
                chores.push(tokio::spawn(repeat(
                    Arc::clone(&state),
                    POLL,
                    "watch for alerts and metrics",
                    Watch::tick,
                )));
            }
            let (listener, stopper) =
                (listener.tap_io(|stream| _ = stream.set_nodelay(true)), Arc::clone(&state));
            let server = axum::serve(listener, routes::all(Arc::clone(&state)));
            let server = tokio::spawn(
                server
                    .with_graceful_shutdown(async move { stopper.stopping().await })
                    .into_future(),
            );
            state.stopping().await;
            patience.abandon();
            _ = timeout(
                GRACE,
                futures_util::future::join(server, futures_util::future::join_all(chores)),
            )
            .await;
        });
        state.store.close();
        runtime.shutdown_timeout(Duration::from_secs(1));
    }
}

/// Does a chore now, and again after each `rest`, until the dashboard stops.
async fn repeat(
    state: Arc<State>,
    rest: Duration,
    purpose: &'static str,
    mut chore: impl FnMut(&State) -> Result<(), BoxError> + Send + 'static,
) {
    loop {
        let shared = Arc::clone(&state);
        let once = move || {
            if let Some(error) = chore(&shared).err().filter(|_| !*shared.is_stopping.borrow()) {
                (shared.diagnostics)(purpose, &format!("cannot {purpose}: {error}"));
            }
            chore
        };
        let Ok(returned) = spawn_blocking(once).await else { return };
        chore = returned;
        tokio::select! {
            () = sleep(rest) => {}
            () = state.stopping() => return,
        }
    }
}

fn resolve(listen: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = listen.parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let first = listen.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    first.ok_or_else(|| {
        format!("cannot listen on {listen:?}; write a port, or an address such as 127.0.0.1:7300")
    })
}

/// A dashboard that could not start. Its message has the cause and a remedy.
pub struct StartError(String);

impl StartError {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl fmt::Display for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for StartError {}
