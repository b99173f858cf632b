mod libraries;
mod rec20;

use keelhub_proto::model::{DimensionalExponents, LocalizedUnit};
use proptest::{prelude::*, sample::select};

use super::*;

fn unit(text: &str) -> &'static Unit {
    Unit::parse(text).unwrap_or_else(|| panic!("{text} is a unit"))
}

#[test]
fn units_are_found_as_people_type_them() {
    let typed: &[(&str, &[&str])] = &[
        ("MQH", &["m3/h", "m³/h", "M3/HR", "m^3 / h", "cbm/h", "m3/uur", "m3_per_h", "cu.m/hr"]),
        ("MQH", &["cubic meters per hour", "Cubic Metre per Hour"]),
        ("G51", &["l/s", "L/s", "ltr/sec", "litres per second"]),
        ("L2", &["LPM", "l/min"]),
        ("KWT", &["kW", "KW", "kw", " Kw ", "kilowatts"]),
        ("MAW", &["MW"]),
        ("C31", &["mW"]),
        ("MTR", &["m", "M", "meter", "metres"]),
        ("INH", &["\"", "″", "''", "in.", "inch", "Inches"]),
        ("RPM", &["rpm", "RPM", "r.p.m.", "1/min", "min⁻¹", "min^-1", "U/min"]),
        ("CEL", &["°C", "ºC", "℃", "deg C", "degrees Celsius"]),
        ("N23", &["mwc", "m.w.c.", "mH2O", "mWS", "metres of water"]),
        ("BHP", &["HP", "hp", "bhp"]),
        ("HJ", &["PS", "pk"]),
        ("NU", &["Nm", "N·m", "N m", "N.m"]),
        ("KNT", &["kn", "knots"]),
        ("B47", &["kN"]),
        ("BAR", &["BAR", "bar(g)", "barg"]),
        ("MPA", &["MPa", "Mpa", "MPA"]),
        ("4H", &["\u{b5}m", "\u{3bc}m", "um", "micron"]),
        ("F56", &["\u{2126}/km", "\u{3a9}/km", "ohm_per_km"]),
        ("D53", &["w_per_mk", "W/(m·K)", "W/mK"]),
        ("D55", &["w_per_m2k"]),
        ("C62", &["-"]),
    ];
    for (code, spellings) in typed {
        for spelling in *spellings {
            assert_eq!(unit(spelling).code(), *code, "{spelling}");
        }
    }
}

#[test]
fn a_spelling_with_two_readings_or_none_is_not_guessed() {
    for text in ["", " ", "()", "one", "furlong", "mw", "KN", "nm", "NM", "ton", "gal", "MV", "mHz"]
    {
        assert_eq!(Unit::parse(text), None, "{text}");
    }
    for text in ["mPa", "mohm", "k", "bar(a)", "dB(A)", "kg/m/", "per"] {
        assert_eq!(Unit::parse(text), None, "{text}");
    }
}

#[test]
fn every_unit_is_found_by_each_of_its_names() {
    for each in Unit::all() {
        assert_eq!(Unit::from_reference(&each.reference()), Some(each));
        let own = [each.symbol(), each.name()].into_iter().filter(|_| each.reference() != NONE);
        for spelling in own.chain(each.aliases()) {
            assert_eq!(unit(spelling).code(), each.code(), "{spelling}");
        }
    }
    assert_eq!(Unit::from_reference("//example-yard/units@1/BAR"), None);
}

#[test]
fn conversions_are_exact() {
    for (value, from, expected, to) in [
        (100.0, "l/s", 360.0, "m3/h"),
        (3050.0, "LPM", 183.0, "m3/h"),
        (2.8, "bar", 280.0, "kPa"),
        (10.0, "in", 254.0, "mm"),
        (750.0, "W", 0.75, "kW"),
        (1.0, "PS", 735.498_75, "W"),
        (15.0, "kn", 27.78, "km/h"),
        (1500.0, "rpm", 25.0, "rps"),
        (32.0, "°F", 0.0, "°C"),
        (33.8, "°F", 1.0, "°C"),
        (-40.0, "°C", -40.0, "°F"),
        (20.0, "°C", 293.15, "K"),
        (0.0, "bar", 0.0, "psi"),
        (2.0, "dozen", 24.0, "pcs"),
        (3.0, "dB", 3.0, "dB"),
    ] {
        assert_eq!(unit(from).convert(value, unit(to)), Some(expected), "{value} {from}");
    }
    assert_eq!(unit("km").convert(f64::MAX, unit("mm")), None);
}

#[test]
fn different_things_never_compare() {
    let pairs =
        [("rpm", "Hz"), ("Nm", "J"), ("m", "bar"), ("kVA", "kW"), ("%", "pcs"), ("set", "pair")];
    for (a, b) in pairs.map(|(a, b)| (unit(a), unit(b))) {
        assert!(!a.compares_with(b), "{a} {b}");
        assert_eq!(a.convert(1.0, b), None);
    }
}

#[test]
fn a_value_on_the_limit_meets_it() {
    assert_eq!(unit("in").convert(3.0, unit("mm")), Some(76.2));
    assert_eq!(unit("°F").convert(32.0, unit("°C")), Some(0.0));
}

#[test]
fn formulas_are_read_as_arithmetic() {
    for (text, factor, offset) in [
        ("10^5*x", 1e5, 0.0),
        ("x+273.15", 1.0, 273.15),
        (" 2 * (X - 1) / 4 ", 0.5, -0.5),
        ("x*2**-1 - -3", 0.5, 3.0),
        ("2^3^2*x-2^2", 512.0, -4.0),
        ("1.5E+3*x+1e-1", 1500.0, 0.1),
    ] {
        let formula: Formula = text.parse().unwrap();
        assert_eq!((formula.factor(), formula.offset()), (factor, offset), "{text}");
    }
}

#[test]
fn a_bad_formula_says_what_is_wrong() {
    for (text, error) in [
        ("", FormulaError::Syntax { position: 1 }),
        ("0,3*x", FormulaError::Syntax { position: 2 }),
        ("(x", FormulaError::Syntax { position: 3 }),
        ("x*x", FormulaError::NotLinear),
        ("1/x", FormulaError::NotLinear),
        ("10^(x/10)", FormulaError::NotLinear),
        ("5", FormulaError::OutOfRange),
        ("-x", FormulaError::OutOfRange),
        ("x/0", FormulaError::OutOfRange),
        (&"(".repeat(100_000), FormulaError::TooDeep),
        (&"-".repeat(100_000), FormulaError::TooDeep),
    ] {
        assert_eq!(text.parse::<Formula>(), Err(error));
    }
}

#[test]
fn a_partners_own_unit_compares_when_its_quantity_can_be_told() {
    let own = |formula: &str, dimensions: &str, exponents: Option<DimensionalExponents>| {
        let unit = LocalizedUnit {
            dimensions: Some(dimensions.into()),
            presentation_translation_formula: Some(formula.into()),
            ..LocalizedUnit::default()
        };
        Scale::of(&unit, exponents.as_ref())
    };
    let std = |text| unit(text).scale().unwrap();

    let cable = own("185.2*x", "own", Some(Quantity::Length.exponents())).unwrap();
    assert_eq!(cable.convert(10.0, &std("nmi")), Some(1.0));

    let moment = own("9806.65*x", "//std/units@1/dimensional_exponents/torque", None).unwrap();
    assert_eq!(moment.convert(1.0, &std("kNm")), Some(9.806_65));
    assert!(!moment.compares_with(&std("kJ")));

    let jerk = DimensionalExponents { time_exponent: -3.0, ..Quantity::Length.exponents() };
    let (fine, coarse) = (own("x/1000", "a", Some(jerk)), own("x", "b", Some(jerk)));
    assert_eq!(fine.unwrap().convert(500.0, &coarse.unwrap()), Some(0.5));

    assert_eq!(own("x/60", "own", Some(Quantity::Frequency.exponents())), None);
    assert_eq!(own("log(x)", "own", Some(Quantity::Length.exponents())), None);
}

#[test]
fn currencies_are_found_by_code_or_by_a_sign_of_their_own() {
    let code = |text| Currency::parse(text).map(Currency::code);
    for text in ["EUR", "eur", " € ", "Euro"] {
        assert_eq!(code(text), Some("EUR"));
    }
    assert_eq!((code("US$"), code("£"), code("TRY")), (Some("USD"), Some("GBP"), Some("TRY")));
    for word in ["", "all", "Top", "kgs", "shp"] {
        assert_eq!(Currency::candidates(word).count(), 0, "{word}");
    }
    for shared in ["$", "kr", "¥"] {
        assert_eq!(code(shared), None);
        assert!(Currency::candidates(shared).count() > 1);
    }
    for each in Currency::all() {
        assert_eq!(Currency::from_reference(&each.reference()), Some(each));
        assert_eq!(Currency::parse(each.symbol()), Some(each));
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn a_converted_value_converts_back(
        from in select(Unit::all().iter().collect::<Vec<_>>()),
        value in -1e9_f64..1e9,
    ) {
        for to in Unit::all().iter().filter(|to| from.compares_with(to)) {
            let converted = from.convert(value, to).unwrap();
            let back = to.convert(converted, from).unwrap();
            prop_assert!((back - value).abs() <= 1e-11 * (value.abs() + 1e3), "{from} {to}");
        }
    }

    #[test]
    fn whatever_is_read_as_a_formula_is_usable(text in "[-+*/^()x0-9.eé ]{0,8}") {
        if let Ok(formula) = text.parse::<Formula>() {
            prop_assert!(formula.factor() > 0.0 && formula.apply(0.0).is_finite());
        }
    }
}
