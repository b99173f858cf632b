//! The physical quantities that units measure.

use std::fmt;

use keelhub_proto::model::DimensionalExponents;

macro_rules! quantities {
    ($($variant:ident $name:literal $exponents:expr,)*) => {
        /// The physical quantity that a unit measures. Only units of one quantity compare.
        ///
        /// This is finer than a dimension: torque is not energy, nor a shaft's speed a frequency.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Quantity {
            $(#[doc = concat!("`", $name, "`")] $variant),*
        }

        impl Quantity {
            /// Every quantity of `std/units@1`.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The quantity's name, such as `volume_flow`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            const fn powers(self) -> [i8; 7] {
                match self { $(Self::$variant => $exponents),* }
            }
        }
    };
}

// The powers are of: kilogram, metre, second, ampere, kelvin, mole, candela.
quantities! {
    Count "count" [0, 0, 0, 0, 0, 0, 0],
    Ratio "ratio" [0, 0, 0, 0, 0, 0, 0],
    Angle "angle" [0, 0, 0, 0, 0, 0, 0],
    Length "length" [0, 1, 0, 0, 0, 0, 0],
    Area "area" [0, 2, 0, 0, 0, 0, 0],
    Volume "volume" [0, 3, 0, 0, 0, 0, 0],
    SecondMomentOfArea "second_moment_of_area" [0, 4, 0, 0, 0, 0, 0],
    Mass "mass" [1, 0, 0, 0, 0, 0, 0],
    MassPerLength "mass_per_length" [1, -1, 0, 0, 0, 0, 0],
    MassPerArea "mass_per_area" [1, -2, 0, 0, 0, 0, 0],
    Density "density" [1, -3, 0, 0, 0, 0, 0],
    MomentOfInertia "moment_of_inertia" [1, 2, 0, 0, 0, 0, 0],
    Time "time" [0, 0, 1, 0, 0, 0, 0],
    Frequency "frequency" [0, 0, -1, 0, 0, 0, 0],
    RotationalSpeed "rotational_speed" [0, 0, -1, 0, 0, 0, 0],
    Speed "speed" [0, 1, -1, 0, 0, 0, 0],
    Acceleration "acceleration" [0, 1, -2, 0, 0, 0, 0],
    VolumeFlow "volume_flow" [0, 3, -1, 0, 0, 0, 0],
    MassFlow "mass_flow" [1, 0, -1, 0, 0, 0, 0],
    Force "force" [1, 1, -2, 0, 0, 0, 0],
    ForcePerLength "force_per_length" [1, 0, -2, 0, 0, 0, 0],
    Pressure "pressure" [1, -1, -2, 0, 0, 0, 0],
    Torque "torque" [1, 2, -2, 0, 0, 0, 0],
    Energy "energy" [1, 2, -2, 0, 0, 0, 0],
    SpecificEnergy "specific_energy" [0, 2, -2, 0, 0, 0, 0],
    Power "power" [1, 2, -3, 0, 0, 0, 0],
    ApparentPower "apparent_power" [1, 2, -3, 0, 0, 0, 0],
    ReactivePower "reactive_power" [1, 2, -3, 0, 0, 0, 0],
    DynamicViscosity "dynamic_viscosity" [1, -1, -1, 0, 0, 0, 0],
    KinematicViscosity "kinematic_viscosity" [0, 2, -1, 0, 0, 0, 0],
    Temperature "temperature" [0, 0, 0, 0, 1, 0, 0],
    HeatFlux "heat_flux" [1, 0, -3, 0, 0, 0, 0],
    ThermalConductivity "thermal_conductivity" [1, 1, -3, 0, -1, 0, 0],
    HeatTransfer "heat_transfer" [1, 0, -3, 0, -1, 0, 0],
    SpecificHeat "specific_heat" [0, 2, -2, 0, -1, 0, 0],
    Current "current" [0, 0, 0, 1, 0, 0, 0],
    Charge "charge" [0, 0, 1, 1, 0, 0, 0],
    Voltage "voltage" [1, 2, -3, -1, 0, 0, 0],
    Resistance "resistance" [1, 2, -3, -2, 0, 0, 0],
    ResistancePerLength "resistance_per_length" [1, 1, -3, -2, 0, 0, 0],
    Conductivity "conductivity" [-1, -3, 3, 2, 0, 0, 0],
    Capacitance "capacitance" [-1, -2, 4, 2, 0, 0, 0],
    Inductance "inductance" [1, 2, -2, -2, 0, 0, 0],
    AmountOfSubstance "amount_of_substance" [0, 0, 0, 0, 0, 1, 0],
    LuminousIntensity "luminous_intensity" [0, 0, 0, 0, 0, 0, 1],
    LuminousFlux "luminous_flux" [0, 0, 0, 0, 0, 0, 1],
    Illuminance "illuminance" [0, -2, 0, 0, 0, 0, 1],
}

impl Quantity {
    const KEY_PREFIX: &str = "dimensional_exponents/";

    /// The quantity's dimension.
    pub fn exponents(self) -> DimensionalExponents {
        let [mass, length, time, current, temperature, amount, light] =
            self.powers().map(f64::from);
        DimensionalExponents {
            mass_exponent: mass,
            length_exponent: length,
            time_exponent: time,
            electric_exponent: current,
            thermodynamic_temperature_exponent: temperature,
            amount_of_substance_exponent: amount,
            luminous_intensity_exponent: light,
        }
    }

    /// The quantity with this dimension, if only one has it. The dimension of the watt counts as
    /// power.
    pub(crate) fn from_exponents(exponents: &DimensionalExponents) -> Option<Self> {
        let mut fitting = Self::ALL
            .iter()
            .filter(|quantity| !matches!(quantity, Self::ApparentPower | Self::ReactivePower))
            .filter(|quantity| quantity.exponents() == *exponents);
        fitting.next().filter(|_| fitting.next().is_none()).copied()
    }

    /// The key of the quantity's record in `std/units@1`.
    pub fn key(self) -> String {
        format!("{}{}", Self::KEY_PREFIX, self.name())
    }

    /// The quantity behind a reference such as `//std/units@1/dimensional_exponents/torque`.
    pub fn from_reference(reference: &str) -> Option<Self> {
        let name = reference.strip_prefix(super::UNITS)?.strip_prefix(Self::KEY_PREFIX)?;
        Self::ALL.iter().copied().find(|quantity| quantity.name() == name)
    }
}

/// The name in words, such as "volume flow".
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().replace('_', " "))
    }
}
