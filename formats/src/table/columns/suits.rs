//! The quantity that a name speaks of, and so the units that can stand under it.

use keelhub_model::units::Quantity::{
    self, Angle, ApparentPower, Area, Count, Current, Density, Energy, Force, Frequency, HeatFlux,
    Length, LuminousFlux, Mass, MassFlow, MassPerArea, MassPerLength, Power, Pressure, Ratio,
    ReactivePower, RotationalSpeed, Speed, Temperature, Time, Torque, Voltage, Volume, VolumeFlow,
};

use super::commercial::words;
use crate::{table::schema::measure::Measure, text::is_among};

/// Words for quantities, each with all that is commonly given under it. A word of five letters or
/// more also counts as the end of a compound.
const NAMES: &[(&str, &[Quantity])] = &[
    (
        "length width height depth thickness diameter dia radius dim dims dimension dimensions \
         lengte breedte hoogte diepte dikte lange laenge breite hohe hoehe tiefe dicke durchmesser \
         abmessung afmeting",
        &[Length],
    ),
    ("size maat", &[Length, Area, Volume, Mass, Power, ApparentPower]),
    ("weight mass gewicht masse massa", &[Mass, Force, MassPerLength, MassPerArea, Density]),
    ("flow debiet durchfluss volumenstrom", &[VolumeFlow, MassFlow, Speed, Temperature]),
    ("pressure druck druk", &[Pressure, Length, Force]),
    ("area flache oppervlak oppervlakte", &[Area]),
    ("head", &[Length, Pressure]),
    (
        "power vermogen leistung",
        &[Power, ApparentPower, ReactivePower, Voltage, VolumeFlow, Energy],
    ),
    ("voltage spannung spanning", &[Voltage, Pressure]),
    ("current ampacity amperage", &[Current, Speed]),
    ("strom stroom", &[Current, VolumeFlow, MassFlow, HeatFlux, Power, LuminousFlux]),
    ("temperature temp temperatur temperatuur", &[Temperature, Angle]),
    ("speed drehzahl toerental", &[Speed, RotationalSpeed, Frequency, VolumeFlow]),
    ("frequency frequenz frequentie", &[Frequency, RotationalSpeed, Time]),
    ("volume volumen inhoud inhalt", &[Volume, VolumeFlow]),
    ("torque drehmoment koppel", &[Torque]),
    ("time duration zeit tijd dauer duur", &[Time]),
];
/// Words that follow a quantity without changing it.
const QUALIFIERS: &str = "min max minimum maximum nom nominal rated net gross total";
/// Words after which a name goes on to a condition: `Current at full speed`.
const CONDITIONS: &str = "at per of for with vs to bei pro bij voor";
/// Names of counts, under which `1/3` is "1 or 3".
const COUNTS: &str = "phase phases ph fase fasen phasen pole poles polen polzahl stage stages \
    stufen trappen ways ports speeds cores";

/// The quantities that a name may stand for. There are none if the name is not known.
#[derive(Clone, Debug, Default)]
pub(crate) struct NamedQuantity(Vec<Quantity>);

impl NamedQuantity {
    pub fn by(name: &str) -> Self {
        let words = words(name);
        let subject = words.iter().take_while(|word| !is_among(word, CONDITIONS));
        let subject: Vec<_> = subject.filter(|word| !is_among(word, QUALIFIERS)).collect();
        // The last word is the one that the others qualify: `Power supply` is no power.
        if subject.last().is_none_or(|last| quantities(last).next().is_none()) {
            return Self::default();
        }
        Self(subject.iter().flat_map(|word| quantities(word)).collect())
    }

    pub fn is_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// Whether the name is known to take this unit.
    pub fn takes(&self, unit: &Measure) -> bool {
        unit.quantity().is_some_and(|quantity| self.0.contains(&quantity))
    }

    /// Whether the name is known not to take this unit. Anything can be a percentage.
    pub fn rejects(&self, unit: &Measure) -> bool {
        self.is_known()
            && unit.quantity().is_some_and(|it| !matches!(it, Ratio | Count))
            && !self.takes(unit)
    }
}

fn quantities(word: &str) -> impl Iterator<Item = Quantity> {
    let fits = move |known: &str| word == known || known.len() > 4 && word.ends_with(known);
    let rows = NAMES.iter().filter(move |(names, _)| names.split_ascii_whitespace().any(fits));
    rows.flat_map(|(_, quantities)| quantities.iter().copied())
}

pub(super) fn names_count(name: &str) -> bool {
    words(name).iter().any(|word| is_among(word, COUNTS))
}
