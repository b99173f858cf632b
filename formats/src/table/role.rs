//! The roles of columns, and the words that name them.

use std::{fmt, str::FromStr};

use crate::UnknownName;

macro_rules! roles {
    ($($(#[$doc:meta])* $role:ident = $name:literal, $aliases:literal;)*) => {
        /// What a column says about an item, other than a property.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Role {
            $($(#[$doc])* $role),*
        }

        impl Role {
            /// Every role.
            pub const ALL: &[Self] = &[$(Self::$role),*];

            /// The name that `--column` takes.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$role => $name),* }
            }

            /// The headers that have the role, [`fold`]ed, from the surest to the least sure.
            const fn headers(self) -> &'static str {
                match self { $(Self::$role => concat!($name, " ", $aliases)),* }
            }
        }
    };
}

roles! {
    /// The code by which people know the item.
    Id = "id", "identifier productid itemid articleid sku articlenumber articleno articlenr artno \
        partnumber partno itemnumber itemno productnumber productno productcode itemcode \
        articlecode artikelnummer artikelnr artnr artikelcode productnummer productnr \
        produktnummer produktnr teilenummer sachnummer bestelnummer bestellnummer tag tagnumber \
        tagno tagnummer tagnr kennung kennzeichen modelnumber modelno modelnummer modelnr \
        modellnummer modellnr code";
    /// What the item is called.
    Name = "name", "productname itemname articlename title designation naam productnaam \
        artikelnaam benaming produktname artikelname bezeichnung artikelbezeichnung benennung";
    /// More about it, in words.
    Description = "description", "productdescription itemdescription omschrijving beschrijving \
        artikelomschrijving productomschrijving beschreibung artikelbeschreibung \
        produktbeschreibung langtext";
    /// The functions that a specified component performs.
    Function = "function", "functions functie functies funktion funktionen";
    /// The sort of thing that it is.
    Class = "class", "productclass equipmentclass klasse productklasse produktklasse artikelklasse";
    /// Where it is filed, as a path: `mechanical > bilge > bilge pump`.
    Group = "group", "productgroup componentgroup groep productgroep artikelgroep gruppe \
        produktgruppe artikelgruppe warengruppe category productcategory categorie kategorie";
    /// The system that it belongs to.
    System = "system", "systeem";
    /// The zone that it is in.
    Zone = "zone", "zones bereich";
    /// The compartment that it is in.
    Compartment = "compartment", "compartiment ruimte abteilung raum";
    /// The id of the item that it is a part of.
    Parent = "parent", "parentid parentline hoofdregel hauptposition partof ouder bovenliggend onderdeelvan uebergeordnet teilvon";
    /// The reason for its requirements.
    Motivation = "motivation", "rationale reason motivatie motivering reden begruendung";
    /// Who makes it: the text property `brand`.
    Brand = "brand", "merk marke manufacturer fabrikant hersteller make maker fabricaat fabrikat";
    /// What it costs: the commercial property `price`.
    Price = "price", "unitprice prijs stukprijs stuksprijs eenheidsprijs preis stueckpreis \
        einzelpreis";
    /// The currency of the row's amounts of money.
    Currency = "currency", "currencycode valuta munt munteenheid waehrung";
    /// Its documents, by file name or URL.
    Document = "document", "documents datasheet documenten datablad dokument dokumente datenblatt";
    /// The id of an order line.
    Line = "line", "lineid linenumber lineno linenr orderline position pos posno posnr regel \
        regelnummer regelnr orderregel positie positionsnummer zeile";
    /// What an order line is for: an id, or `owner/id@label:ID`.
    Product = "product", "produkt article artikel";
    /// How many units are ordered.
    Quantity = "quantity", "qty orderquantity aantal hoeveelheid menge bestellmenge anzahl \
        stueckzahl";
    /// What an order line's quantity counts.
    Unit = "unit", "uom unitofmeasure eenheid einheit mengeneinheit me";
    /// The day by which an order line is delivered.
    DeliveryDate = "delivery-date", "deliverydate leverdatum leveringsdatum afleverdatum \
        lieferdatum liefertermin duedate delivery levering lieferung date datum termin";
    /// Whether an order line is a product, a rental or a service.
    Kind = "kind", "linekind linetype soort regelsoort art positionsart";
    /// The very product of an order line, as `//owner/id@label/key`.
    Pin = "pin", "pinned";
    /// The other names that it goes by.
    Aliases = "aliases", "alias synonyms synonym aliassen synoniemen synoniem synonyme aliase";
    /// The quantity that curves are given against.
    Axis = "axis", "xaxis achse";
}

impl Role {
    /// How surely a header names this role: 0 is surest.
    pub(super) fn rank(self, header: &str) -> Option<usize> {
        let header = fold(header);
        self.headers().split(' ').position(|known| known == header)
    }

    /// Whether the role relates an item to others. A cell can name several, between `|`.
    pub(super) const fn is_link(self) -> bool {
        use Role::{Class, Compartment, Document, Function, Group, Parent, System, Zone};
        matches!(
            self,
            Function
                | Class
                | Group
                | System
                | Zone
                | Compartment
                | Parent
                | Document
                | Self::Aliases
        )
    }

    /// Whether what it names is a path from the top of a hierarchy, between `>`.
    pub(super) const fn is_path(self) -> bool {
        matches!(self, Self::Group | Self::System | Self::Zone | Self::Compartment)
    }

    /// Whether the role only fixes the name of a property.
    pub(super) const fn is_property(self) -> bool {
        matches!(self, Self::Brand | Self::Price)
    }
}

impl FromStr for Role {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let mut roles = Self::ALL.iter().copied();
        let role = roles.clone().find(|role| role.rank(name).is_some());
        role.ok_or_else(|| UnknownName::one_of(roles.by_ref().map(Self::name)))
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A header without case, spacing and punctuation, with umlauts spelled out.
pub(super) fn fold(header: &str) -> String {
    let letters = header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.fold(String::new(), |mut folded, letter| {
        match letter {
            'ä' => folded.push_str("ae"),
            'ö' => folded.push_str("oe"),
            'ü' => folded.push_str("ue"),
            '²' => folded.push('2'),
            '³' => folded.push('3'),
            other => folded.push(other),
        }
        folded
    })
}
