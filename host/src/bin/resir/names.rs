//! The schemes' names on the command line.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use resir::Scheme;

pub const SCHEMES: [(&str, Scheme); 6] = [
    ("multinomial", Scheme::Multinomial),
    ("antithetic", Scheme::Antithetic),
    ("lhs", Scheme::LatinHypercube),
    ("systematic", Scheme::Systematic),
    ("residual", Scheme::Residual),
    ("ssp", Scheme::Ssp),
];

pub fn scheme_parser() -> impl TypedValueParser<Value = Scheme> {
    let value =
        |(name, _)| PossibleValue::new(name).aliases((name == "lhs").then_some("stratified"));
    PossibleValuesParser::new(SCHEMES.map(value)).map(|given| {
        let named = SCHEMES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        named.map_or(Scheme::LatinHypercube, |(_, scheme)| scheme)
    })
}
