//! Admission control: the limits on each partner's connections, calls, workers and memory, which
//! uphold the guarantee named Fair.
//!
//! A partner's use of the hub is counted in its [`Account`]. The gate admits a call against that
//! account, and gives it a [`Ticket`], by which all of the call's work finds the account again.

mod account;
mod budget;
mod pool;
mod rate;
mod streams;
mod ticket;

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError},
};

use keelhub_model::{Digest, PartnerId};

use self::pool::Pool;
pub(crate) use self::{
    account::{Account, Usage},
    budget::{Charge, SMALL_BYTES},
    ticket::Ticket,
};
use crate::config::Limits;

type Accounts<K> = Mutex<HashMap<K, Arc<Account>>>;

pub(crate) struct Admission {
    limits: Limits,
    pool: Pool,
    partners: Accounts<PartnerId>,
    certificates: Accounts<Digest>,
}

impl Admission {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            limits: *limits,
            pool: Pool::new(limits.workers),
            partners: Mutex::default(),
            certificates: Mutex::default(),
        }
    }

    pub(crate) fn partner(&self, partner: &PartnerId) -> Arc<Account> {
        self.account(&self.partners, partner, || partner.to_string())
    }

    /// The account for a certificate's calls that are no partner's: health checks, and calls that
    /// fail to authenticate.
    pub(crate) fn certificate(&self, fingerprint: &Digest) -> Arc<Account> {
        self.account(&self.certificates, fingerprint, || "your certificate".to_owned())
    }

    /// The use of the hub by all accounts together.
    pub(crate) fn usage(&self) -> Usage {
        let accounts = [all(&self.partners), all(&self.certificates)].concat();
        accounts.iter().map(|account| account.usage()).fold(Usage::default(), Usage::plus)
    }

    fn account<K: Clone + Eq + Hash>(
        &self,
        accounts: &Accounts<K>,
        key: &K,
        name: impl FnOnce() -> String,
    ) -> Arc<Account> {
        let mut accounts = accounts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(account) = accounts.get(key) {
            return account.clone();
        }
        let account = Arc::new(Account::new(name(), &self.limits, self.pool.share()));
        accounts.insert(key.clone(), account.clone());
        account
    }
}

fn all<K>(accounts: &Accounts<K>) -> Vec<Arc<Account>> {
    accounts.lock().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
}
