//! Choosing among translations.

use std::{fmt, str::FromStr};

use crate::UnknownName;

/// Two-letter codes, each with the three-letter codes of the same language.
const CODES: &str = "ar ara,bg bul,cs ces cze,da dan,de deu ger,el ell gre,en eng,es spa,et est,\
    fi fin,fr fra fre,hr hrv,hu hun,is isl ice,it ita,ja jpn,ko kor,lt lit,lv lav,nl nld dut,\
    no nor nob nb,pl pol,pt por,ro ron rum,ru rus,sk slk slo,sl slv,sv swe,tr tur,uk ukr,zh zho chi";

/// A language. It parses from an ISO 639 code such as `de`, `deu` or `de-DE`; a region is ignored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language(String);

impl Language {
    pub(crate) fn english() -> Self {
        Self("en".to_owned())
    }

    /// Of items that are tagged with languages, those in the first of `wanted` that any is in, else
    /// those in the language of the first item. An item without a tag is in the last of `wanted`.
    pub(crate) fn choose<T>(wanted: &[Self], items: Vec<T>, tag: impl Fn(&T) -> &str) -> Vec<T> {
        if items.len() < 2 {
            return items;
        }
        let language = |item: &T| tag(item).parse().ok().or_else(|| wanted.last().cloned());
        let languages: Vec<Option<Self>> = items.iter().map(language).collect();
        let best = wanted.iter().find(|one| languages.iter().flatten().any(|other| other == *one));
        let best = best.or_else(|| languages.first()?.as_ref());
        let tagged = items.into_iter().zip(&languages);
        tagged.filter(|(_, language)| language.as_ref() == best).map(|(item, _)| item).collect()
    }
}

impl FromStr for Language {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let code = text.split(['-', '_']).next().unwrap_or(text).trim().to_ascii_lowercase();
        if !(2..=3).contains(&code.len()) || !code.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return Err(UnknownName::expected("a language code such as en, nl or deu"));
        }
        let same = CODES.split(',').find(|codes| codes.split(' ').any(|other| other == code));
        Ok(Self(same.and_then(|codes| codes.get(..2)).map_or(code, str::to_owned)))
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
