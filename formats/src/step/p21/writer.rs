//! Instances to text.

use std::io::{self, BufWriter, Write};

use super::{END, Header, START, string};
use crate::step::instance::{Instance, Part, Value};

/// Writes one data section in printable ASCII, an instance a line. It buffers its output.
#[derive(Debug)]
pub(crate) struct Writer<W: Write> {
    out: BufWriter<W>,
}

impl<W: Write> Writer<W> {
    /// Writes the header.
    pub fn new(out: W, header: &Header) -> io::Result<Self> {
        let mut writer = Self { out: BufWriter::new(out) };
        writeln!(writer.out, "{START};\nHEADER;")?;
        for part in header.parts() {
            writer.part(&part)?;
            writer.put(";\n")?;
        }
        writer.put("ENDSEC;\nDATA;\n")?;
        Ok(writer)
    }

    pub fn write(&mut self, instance: &Instance) -> io::Result<()> {
        write!(self.out, "#{}=", instance.number)?;
        if let Some(part) = instance.simple() {
            self.part(part)?;
        } else {
            self.put("(")?;
            instance.parts.iter().try_for_each(|part| self.part(part))?;
            self.put(")")?;
        }
        self.put(";\n")
    }

    /// Ends the file. Without this, readers take it for truncated.
    pub fn finish(mut self) -> io::Result<()> {
        writeln!(self.out, "ENDSEC;\n{END};")?;
        self.out.flush()
    }

    fn part(&mut self, part: &Part) -> io::Result<()> {
        self.enclosed(&part.entity, &part.values)
    }

    fn enclosed(&mut self, name: &str, values: &[Value]) -> io::Result<()> {
        self.put(name)?;
        self.put("(")?;
        for (index, value) in values.iter().enumerate() {
            if index > 0 {
                self.put(",")?;
            }
            self.value(value)?;
        }
        self.put(")")
    }

    fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::Unset => self.put("$"),
            Value::Derived => self.put("*"),
            Value::Integer(integer) => write!(self.out, "{integer}"),
            Value::Real(real) => self.real(*real),
            Value::Text(text) => string::write(&mut self.out, text),
            Value::Enumeration(name) => write!(self.out, ".{name}."),
            Value::Binary(digits) => write!(self.out, "\"{digits}\""),
            Value::Reference(number) => write!(self.out, "#{number}"),
            Value::Typed(name, value) => self.enclosed(name, std::slice::from_ref(value)),
            Value::List(members) => self.enclosed("", members),
        }
    }

    /// The fewest digits that read back as the same number, always with a point.
    fn real(&mut self, real: f64) -> io::Result<()> {
        if !real.is_finite() {
            let message = format!("Part 21 cannot hold the number {real}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let shortest = format!("{real:?}");
        let Some((digits, exponent)) = shortest.split_once('e') else { return self.put(&shortest) };
        let point = if digits.contains('.') { "" } else { ".0" };
        write!(self.out, "{digits}{point}E{exponent}")
    }

    fn put(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }
}
