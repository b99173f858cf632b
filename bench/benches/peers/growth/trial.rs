//! One scene at one size: its hub, and the clock for its calls.

use std::time::Duration;

use anyhow::{Result, ensure};
use keelhub_client::Client;

use crate::{
    e2e::harness::{Hub, Partner},
    figures::{percentile, timed},
    hub::Setting,
    measures::{ONCE, TENFOLD, TENFOLD_MEMORY},
    server::peak_memory,
};

/// A call that has taken so many seconds in all is not repeated: noise is a small part of it.
const ENOUGH: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Once,
    Tenfold,
}

pub struct Trial<'a> {
    pub hub: Hub,
    pub setting: &'a Setting<'a>,
    pub size: Size,
}

/// A freshly started hub, with two partners connected.
pub struct Round<'a> {
    pub hub: &'a Hub,
    pub supplier: Client,
    pub yard: Client,
    /// From 0.
    pub number: u32,
}

impl Size {
    pub fn factor(self) -> u32 {
        if self == Self::Tenfold { 10 } else { 1 }
    }
}

impl<'a> Trial<'a> {
    pub async fn new(setting: &'a Setting<'a>, size: Size) -> Self {
        Self { hub: setting.hub().await, setting, size }
    }

    /// So many at the smaller size, and ten times as many at the larger.
    pub fn count(&self, once: u32) -> u32 {
        self.setting.options.scaled(once) * self.size.factor()
    }

    /// Records the median time of a call. Each round is on a restarted hub, so no cache hides work.
    /// The title gives the smaller size.
    pub async fn time(&mut self, title: &'static str, call: impl AsyncFn(Round<'_>) -> Result<()>) {
        self.time_rounds(title, self.setting.options.rounds, call).await;
    }

    /// The same for a call that cannot be repeated.
    pub async fn time_once(
        &mut self,
        title: &'static str,
        call: impl AsyncFn(Round<'_>) -> Result<()>,
    ) {
        self.time_rounds(title, 1, call).await;
    }

    async fn time_rounds(
        &mut self,
        title: &'static str,
        rounds: u32,
        call: impl AsyncFn(Round<'_>) -> Result<()>,
    ) {
        let Self { hub, setting: Setting { meter, options, .. }, size } = self;
        let work = async {
            let mut times = Vec::new();
            for number in 0..rounds {
                hub.process.restart().await;
                let (supplier, yard) = (connect(&hub.supplier).await?, connect(&hub.yard).await?);
                times.push(timed(call(Round { hub, supplier, yard, number })).await?.1);
                if times.iter().sum::<f64>() > ENOUGH {
                    break;
                }
            }
            if *size == Size::Once {
                meter.record(ONCE.of(title), percentile(times, 50));
            } else {
                meter.record(TENFOLD.of(title), percentile(times, 50));
                meter.record(TENFOLD_MEMORY.of(title), peak_memory(hub.process.id())?);
            }
            Ok(())
        };
        meter.attempt(title, options.call_timeout, Box::pin(work)).await;
    }
}

/// Checks that an answer is whole.
pub fn expect(items: usize, expected: u32) -> Result<()> {
    ensure!(items == expected as usize, "the answer has {items} items of {expected}");
    Ok(())
}

/// The same, for an answer that also holds items of other sorts.
pub fn expect_at_least(items: usize, expected: u32) -> Result<()> {
    expect(items.min(expected as usize), expected)
}

/// The first call of a connection costs more, and is left out of the time.
async fn connect(partner: &Partner) -> Result<Client> {
    let client = partner.client().await.with_patience(Duration::ZERO);
    client.whoami().await?;
    Ok(client)
}
