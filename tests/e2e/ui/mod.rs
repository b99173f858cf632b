//! The browser workbench: its pages over plain HTTP, and whole stories in Chromium.

#[cfg(unix)]
mod browser;
mod guards;
#[cfg(unix)]
mod home;
mod libraries;
mod markup;
mod orders;
mod outage;
mod products;
mod releases;
mod review;
mod sharing;
mod ship;
#[cfg(unix)]
mod story;
mod workbench;

use self::workbench::Workbench;
