//! Running the sender as a task of a browser's event loop.

use std::{
    future, io,
    pin::pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use super::BatchLane;
use crate::{reentry::Gate, web};

#[derive(Default)]
pub(super) struct Executor {}

impl Executor {
    pub(super) fn with_tokio(_: Gate) -> Option<io::Result<Self>> {
        None
    }

    /// Runs the sender that `start` makes.
    pub(super) fn spawn(
        self,
        lane: Arc<BatchLane>,
        start: impl AsyncFnOnce(&BatchLane, &Self) + 'static,
    ) -> io::Result<()> {
        let hidden = Arc::downgrade(&lane);
        web::when_hidden(move || {
            hidden.upgrade().into_iter().for_each(|lane| lane.send_before_leaving())
        });
        web::spawn(async move {
            let mut sender = pin!(start(&lane, &self));
            future::poll_fn(|context| {
                let _entered = lane.site.host.gate.enter();
                sender.as_mut().poll(context)
            })
            .await;
        });
        Ok(())
    }

    /// Polls until there is a result or `limit` has passed.
    pub(super) async fn wait<T>(
        &self,
        limit: Duration,
        poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
    ) -> Option<T> {
        web::poll_within(limit, poll).await
    }
}
