//! The destination of the records that are read.

use std::io;

use keelhub_model::RawRecord;

use crate::Origin;

/// The callback that receives each record, with the row or line that it came from.
pub(crate) type Sink<'a> = dyn FnMut(RawRecord, Origin) -> io::Result<()> + 'a;
