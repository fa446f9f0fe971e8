//! The test that a value is one of many, or an address in one of some networks.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;

use super::Check;
use super::compare::{Operand, in_lower_case};
use crate::Result;
use crate::search::fields::Number;
use crate::search::fields::interner::Interner;

/// Looking for more strings than this takes longer than reading the fields.
const MAX_PASSING_TEXTS: usize = 32;

#[derive(Default)]
pub(super) struct Membership {
    is_negated: bool,
    texts: Interner,
    in_any_case: Interner,
    numbers: BTreeSet<Number>,
    /// After `finish` they are in order, and none overlaps another.
    networks: Vec<IpNet>,
    others: Vec<Operand>,
}

impl Membership {
    pub(super) fn add(&mut self, operand: Operand) {
        match operand {
            Operand::Text(text) => _ = self.texts.add(&text),
            Operand::AnyCase(text) => _ = self.in_any_case.add(&text),
            Operand::Number(number) => _ = self.numbers.insert(number),
            other => self.others.push(other),
        }
    }

    /// Takes a network or one address. Returns false for anything else, and fails for half a network.
    pub(super) fn add_network(&mut self, text: &[u8]) -> Result<bool, String> {
        let text = str::from_utf8(text).unwrap_or_default();
        let address = text.split_once('/').map_or(text, |it| it.0).parse::<IpAddr>();
        let Ok(address) = address else { return Ok(false) };
        let network =
            if text.contains('/') { text.parse() } else { Ok(address.to_canonical().into()) };
        self.networks.push(
            network.map_err(|_| "expected the length of the network's prefix, as in 10.0.0.0/8")?,
        );
        Ok(true)
    }

    pub(super) fn finish(mut self, is_negated: bool) -> Membership {
        self.is_negated = is_negated;
        self.networks = IpNet::aggregate(&self.networks);
        self.networks.sort_unstable();
        self
    }

    /// An address may have a port.
    fn has_address(&self, value: &[u8]) -> Option<bool> {
        let text = str::from_utf8(value).ok()?;
        let address: IpAddr =
            text.parse().or_else(|_| text.parse().map(|it: SocketAddr| it.ip())).ok()?;
        Some([address, address.to_canonical()].iter().any(|address| {
            let earlier =
                &self.networks[..self.networks.partition_point(|it| it.network() <= *address)];
            earlier.last().is_some_and(|network| network.contains(address))
        }))
    }
}

impl Check for Membership {
    fn passes(&self, value: &[u8]) -> Result<bool> {
        let is_member = self.texts.find(value).is_some()
            || self.in_any_case.len() > 0 && self.in_any_case.find(&in_lower_case(value)).is_some()
            || !self.numbers.is_empty()
                && Number::of(value).is_some_and(|it| self.numbers.contains(&it))
            || !self.networks.is_empty() && self.has_address(value) == Some(true)
            || self.others.iter().any(|it| it.order_of(value).is_some_and(|order| order.is_eq()));
        Ok(is_member != self.is_negated)
    }

    fn passing_texts(&self) -> Option<Vec<&[u8]>> {
        let others =
            self.in_any_case.len() + self.numbers.len() + self.networks.len() + self.others.len();
        let are_few = (1..=MAX_PASSING_TEXTS).contains(&self.texts.len());
        (are_few && others == 0 && !self.is_negated).then(|| self.texts.iter().collect())
    }
}
