//! A temporary file in which messages wait, so that they take no memory.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Seek, Write},
    marker::PhantomData,
};

use prost::Message;

/// Each message follows its length. The file is made for the first one.
#[derive(Debug, Default)]
pub(super) struct Spool<M> {
    file: Option<BufWriter<File>>,
    messages: PhantomData<M>,
}

impl<M: Message + Default> Spool<M> {
    pub fn push(&mut self, message: &M) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(BufWriter::new(tempfile::tempfile()?)),
        };
        let bytes = message.encode_to_vec();
        file.write_all(&bytes.len().to_ne_bytes())?;
        file.write_all(&bytes)
    }

    /// The messages, in the order in which they were pushed.
    pub fn drain(self) -> io::Result<impl Iterator<Item = io::Result<M>>> {
        let mut file = self.file.map(BufWriter::into_inner).transpose()?;
        file.as_mut().map(Seek::rewind).transpose()?;
        let mut reader = file.map(BufReader::new);
        Ok(std::iter::from_fn(move || next(reader.as_mut()?).transpose()))
    }
}

fn next<M: Message + Default>(reader: &mut impl BufRead) -> io::Result<Option<M>> {
    if reader.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut length = [0; size_of::<usize>()];
    reader.read_exact(&mut length)?;
    let mut bytes = vec![0; usize::from_ne_bytes(length)];
    reader.read_exact(&mut bytes)?;
    Ok(Some(M::decode(bytes.as_slice())?))
}
