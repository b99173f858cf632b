//! From AP239 to records. Keys come from ids, as those of the breakdown tables do.

mod assignment;
mod file;
mod import;
mod item;
mod lookup;
mod property;
mod relation;

use keelhub_model::RawRecord;

use self::{
    file::{File, InstanceError},
    import::Import,
};
use crate::{Error, Origin, reporter::Reporter, sink::Sink, step::instance::Instance, text::count};

/// Reads the instances of the file that has the number `file` in the report.
pub(crate) fn read(
    instances: impl Iterator<Item = Result<Instance, Error>>,
    file: u32,
    reporter: &mut Reporter,
    sink: &mut Sink,
) -> Result<(), Error> {
    let origin = |line| Origin { file, row: u32::try_from(line).unwrap_or(u32::MAX) };
    let refuse = |reporter: &mut Reporter, faults: Vec<InstanceError>| {
        for fault in faults {
            reporter.refuse(reporter.problem(origin(fault.line), fault.message));
        }
    };
    let mut failure = Ok(());
    let read = File::new(instances.map_while(|it| it.map_err(|error| failure = Err(error)).ok()));
    failure?;
    let instances = match read {
        Ok(instances) => instances,
        Err(faults) => {
            refuse(reporter, faults);
            return Ok(());
        }
    };
    let mut import = Import::default();
    import.items(&instances);
    import.relations(&instances);
    refuse(
        reporter,
        instances.check_allowance().map_or_else(|spent| vec![spent], |()| import.faults),
    );
    if reporter.is_refused() {
        return Ok(());
    }
    let name =
        reporter.report.files.get(file as usize).map(|it| it.name.clone()).unwrap_or_default();
    if let Some(all) = instances.skipped().summary() {
        reporter.warn(format!("{name}: left out instances, wholly or in part: {all}"));
    }
    if import.repeats > 0 {
        let repeats = count(import.repeats, "relation");
        reporter
            .warn(format!("{name}: collapsed {repeats} that another of the same items repeats"));
    }
    for (record, node) in import.records.into_values() {
        let origin = origin(node.line());
        match RawRecord::new(&record) {
            Ok(record) => {
                reporter.report.records += 1;
                sink(record, origin).map_err(Error::Sink)?;
            }
            Err(error) => refuse(reporter, vec![node.fault(&format!("cannot be stored: {error}"))]),
        }
    }
    Ok(())
}
