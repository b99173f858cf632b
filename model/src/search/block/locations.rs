//! The block that finds the records of a section's products, without the version's manifest.

use std::io;

use prost::Message;

use super::{Content, Lists};
use crate::{Digest, KindSet, PageInfo};

/// A *position* counts the records of the section's pages, from 0.
#[derive(Clone, Message)]
pub(crate) struct Locations {
    #[prost(message, repeated, tag = "1")]
    pages: Vec<Page>,
    /// The position of each product.
    #[prost(uint32, repeated, tag = "2")]
    products: Vec<u32>,
    /// The positions of each product's properties, each less the product's own. The differences wrap
    /// around, and are nearly the same for all products, so they compress well.
    #[prost(message, required, tag = "3")]
    properties: Lists,
}

#[derive(Clone, Message)]
struct Page {
    #[prost(bytes = "vec", tag = "1")]
    hash: Vec<u8>,
    #[prost(uint32, tag = "2")]
    size: u32,
    /// The position of its first record.
    #[prost(uint32, tag = "3")]
    start: u32,
}

impl Locations {
    pub fn new(pages: &[PageInfo], products: Vec<u32>, positions: &Lists) -> Self {
        let mut properties = Lists::default();
        for (number, product) in products.iter().enumerate() {
            properties.push(positions.get(number).iter().map(|it| it.wrapping_sub(*product)));
        }
        let page = |next: &mut u32, page: &PageInfo| {
            let start = std::mem::replace(next, next.saturating_add(page.records));
            Some(Page { hash: page.hash.0.to_vec(), size: page.size, start })
        };
        Self { pages: pages.iter().scan(0, page).collect(), products, properties }
    }

    /// The position of a product, and those of its properties.
    pub fn of(&self, product: usize) -> io::Result<(u32, impl Iterator<Item = u32>)> {
        let position = *self.products.get(product).ok_or(io::ErrorKind::NotFound)?;
        Ok((position, self.properties.get(product).iter().map(move |it| it.wrapping_add(position))))
    }

    /// The page that holds a position, as far as unpacking needs it, and the record's index in it.
    pub fn find(&self, position: u32) -> io::Result<(PageInfo, usize)> {
        let before = &self.pages[..self.pages.partition_point(|page| page.start <= position)];
        let page = before.last().ok_or(io::ErrorKind::NotFound)?;
        let info = PageInfo {
            hash: Digest(page.hash.as_slice().try_into().map_err(io::Error::other)?),
            size: page.size,
            first_key: String::new(),
            records: 0,
            kinds: KindSet::default(),
            reach: KindSet::default(),
            strays: KindSet::default(),
        };
        Ok((info, (position - page.start) as usize))
    }
}

impl Content for Locations {
    fn footprint(&self) -> usize {
        (size_of::<Page>() + size_of::<Digest>()) * self.pages.capacity()
            + size_of::<u32>() * self.products.capacity()
            + self.properties.footprint()
    }
}
