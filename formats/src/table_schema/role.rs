//! The roles of columns, and the words that name them.

use std::{fmt, str::FromStr};

use crate::UnknownName;

macro_rules! roles {
    ($($(#[$doc:meta])* $role:ident = $name:literal, $aliases:literal;)*) => {
        /// The meaning of a column that is not just a property, such as the id or the class.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Role {
            $($(#[$doc])* $role),*
        }

        impl Role {
            /// Every role.
            pub const ALL: &[Self] = &[$(Self::$role),*];

            /// Its name in lower case, which it parses from.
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
    /// The item's name.
    Name = "name", "productname itemname articlename title designation naam productnaam \
        artikelnaam benaming produktname artikelname bezeichnung artikelbezeichnung benennung";
    /// Its description.
    Description = "description", "productdescription itemdescription omschrijving beschrijving \
        artikelomschrijving productomschrijving beschreibung artikelbeschreibung \
        produktbeschreibung langtext";
    /// The functions that a specified component performs.
    Function = "function", "functions functie functies funktion funktionen";
    /// Its product class.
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
    /// Its manufacturer: the text property `brand`.
    Brand = "brand", "merk marke manufacturer fabrikant hersteller make maker fabricaat fabrikat";
    /// Its price: the commercial property `price`.
    Price = "price", "unitprice prijs stukprijs stuksprijs eenheidsprijs preis stueckpreis \
        einzelpreis";
    /// The currency of the row's amounts of money.
    Currency = "currency", "currencycode valuta munt munteenheid waehrung";
    /// Its documents, by file name or URL.
    Document = "document", "documents datasheet documenten datablad dokument dokumente datenblatt";
    /// The id of an order line.
    Line = "line", "lineid linenumber lineno linenr orderline position pos posno posnr regel \
        regelnummer regelnr orderregel positie positionsnummer zeile";
    /// The product of an order line or a design: an id, or `owner/id@label:ID`.
    Product = "product", "produkt article artikel";
    /// How many units are ordered or estimated.
    Quantity = "quantity", "qty orderquantity aantal hoeveelheid menge bestellmenge anzahl \
        stueckzahl";
    /// The unit of the row's quantity.
    Unit = "unit", "uom unitofmeasure eenheid einheit mengeneinheit me";
    /// The day by which an order line is delivered.
    DeliveryDate = "delivery-date", "deliverydate leverdatum leveringsdatum afleverdatum \
        lieferdatum liefertermin duedate delivery levering lieferung date datum termin";
    /// Whether an order line is a product, a rental or a service.
    Kind = "kind", "linekind linetype soort regelsoort art positionsart";
    /// The exact product record of an order line, as `//owner/id@label/key`.
    Pin = "pin", "pinned";
    /// The other names that it goes by.
    Aliases = "aliases", "alias synonyms synonym aliassen synoniemen synoniem synonyme aliase";
    /// The quantity that curves are given against.
    Axis = "axis", "xaxis achse";
    /// The specifications that a design realizes.
    Specification = "specification", "specificationid spec specid specificatie spezifikation";
    /// The designs that a cost is for.
    Component = "component", "componentid design designid onderdeel komponente bauteil";
    /// The activities that a cost is for.
    Activity = "activity", "activityid activiteit aktivitaet vorgang";
    /// The sort of work that an activity is.
    Type = "type", "activitytype soort typ art";
    /// How long an activity takes.
    Duration = "duration", "duur doorlooptijd dauer";
    /// The products that an activity uses up.
    Input = "input", "inputs invoer eingabe";
    /// The products that an activity yields.
    Output = "output", "outputs uitvoer ausgabe";
    /// The products that govern an activity.
    Control = "control", "controls besturing steuerung";
    /// The products that an activity is done with.
    Mechanism = "mechanism", "mechanisms mechanisme middel mechanismus";
    /// The id of a project's contract.
    Contract = "contract", "contractid contractnumber contractno contractnummer contractnr vertrag \
        vertragsnummer vertragsnr";
    /// The name of a project's contract.
    ContractName = "contract-name", "contractname contractnaam vertragsname";
    /// The description of a project's contract.
    ContractDescription = "contract-description", "contractdescription contractomschrijving \
        vertragsbeschreibung";
    /// The breakdown that an element is of, where there are several of one kind.
    Breakdown = "breakdown", "decompositie gliederung";
    /// The first day on which an element, or its place under the row's parent, is valid.
    From = "from", "validfrom effectivefrom startdate since vanaf geldigvanaf gueltigab ab von van";
    /// The last day on which an element, or its place under the row's parent, is valid.
    Until = "until", "validuntil validto effectiveuntil effectiveto enddate geldigtot gueltigbis \
        tot bis to";
    /// The elements, designs or products that realize an element.
    RealizedBy = "realized-by", "realizedby realisedby gerealiseerddoor realisiertdurch";
    /// The products, designs or elements that are in a zone.
    Contains = "contains", "bevat enthaelt";
    /// The revision of an element.
    Version = "version", "revision rev versie revisie";
    /// The further codes of an element, each as `sort: code`.
    Identifiers = "identifiers", "otherids identificaties kennungen";
    /// The places where an element is.
    Location = "location", "locations locatie standort ort";
}

impl Role {
    /// How well a header matches this role: 0 is the best.
    pub(crate) fn rank(self, header: &str) -> Option<usize> {
        let header = Some(fold(header)).filter(|header| !header.is_empty())?;
        self.headers().split(' ').position(|known| known == header)
    }

    /// Whether the role relates an item to others. A cell can name several, between `|`.
    pub(crate) const fn is_link(self) -> bool {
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
                | Self::Specification
                | Self::Product
                | Self::Component
                | Self::Activity
                | Self::Type
                | Self::Input
                | Self::Output
                | Self::Control
                | Self::Mechanism
                | Self::RealizedBy
                | Self::Contains
                | Self::Identifiers
                | Self::Location
        )
    }

    /// Whether its cells are days.
    pub(crate) const fn is_date(self) -> bool {
        matches!(self, Self::From | Self::Until)
    }

    /// Whether its cells are paths from the top of a hierarchy, with `>` between the steps.
    pub(crate) const fn is_path(self) -> bool {
        matches!(self, Self::Group | Self::System | Self::Zone | Self::Compartment)
    }

    /// Whether the role only fixes the name of a property.
    pub(crate) const fn is_property(self) -> bool {
        matches!(self, Self::Brand) || self.is_number()
    }

    /// Whether every reader sees the cells of a column with this role.
    pub(crate) fn is_public(self) -> bool {
        !self.is_property() && !matches!(self, Self::Currency | Self::Axis)
    }

    /// Whether the role gives a numeric property, which can have a unit.
    pub(crate) const fn is_number(self) -> bool {
        matches!(self, Self::Price | Self::Quantity | Self::Duration)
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
pub(crate) fn fold(header: &str) -> String {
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
