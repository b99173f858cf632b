//! Words that say what a column holds, in lower case and without accents.
//!
//! They are one kind of evidence. A missing word for money costs a doubt, and never a leak. A wrong
//! entry in [`TECHNICAL`] or [`COUNTS`] could cause one, so those hold no word that can head a price.

use std::{collections::HashSet, sync::LazyLock};

pub(super) struct Vocabulary {
    /// Entries that count only as a whole word.
    words: HashSet<&'static str>,
    /// Entries that count anywhere in a word, as in a compound or in a script without spaces.
    stems: Vec<&'static str>,
}

impl Vocabulary {
    pub fn has(&self, word: &str) -> bool {
        self.words.contains(word)
            || self.stems.iter().any(|stem| stem.len() <= word.len() && word.contains(stem))
    }
}

/// A [`Vocabulary`] of two lists, each with spaces between its entries.
macro_rules! vocabulary {
    (words: $words:expr, stems: $stems:expr,) => {
        LazyLock::new(|| Vocabulary {
            words: $words.split_ascii_whitespace().collect(),
            stems: $stems.split_ascii_whitespace().collect(),
        })
    };
}

pub(super) static MONEY: LazyLock<Vocabulary> = vocabulary! {
    words: "cost costs costo costos coste costes custo custos cout couts fee fees msrp rrp uvp \
        pris priser prix preco precos pret cena ceny cene cijena kaina harga koszt \
        цена цены ціна τιμη τιμες κοστος",
    stems: "price pricing prijs prijzen preis kosten precio prezzo prezzi hinta fiyat kostnad \
        listepris listpris nettopris bruttopris kostpris enhetspris kjøpspris købspris kopspris \
        salgspris egysegar listaar vetelar nettoar bruttoar hinnat \
        unitcost netcost totalcost стоимост вартіст 价格 價格 单价 單價 售价 进价 报价 \
        成本 金额 価格 単価 定価 原価 金額 가격 단가 원가 금액 سعر מחיר ราคา",
};

pub(super) static TERMS: LazyLock<Vocabulary> = vocabulary! {
    words: "markup rabat rabais remise sconto sconti sleva zlava popust iskonto indirim \
        konditionen afslag nachlass",
    stems: "discount rebate surcharge korting toeslag rabatt skonto descuento desconto alennus \
        materialzuschlag metallzuschlag kupferzuschlag legierungszuschlag teuerungszuschlag \
        kedvezmeny engedmeny εκπτωσ скидк наценк знижк 折扣 割引 値引 掛率 할인",
};

pub(super) static MARGIN: LazyLock<Vocabulary> = vocabulary! {
    words: "margem margen marza маржа profit winst gewinn",
    stems: "margin marge",
};

pub(super) static ABBREVIATIONS: LazyLock<Vocabulary> = vocabulary! {
    words: "ek vk hek evp vkp ikp pvp pvpr inkoop verkoop einkauf verkauf",
    stems: "",
};

/// Words of trade, which suggest money even beside a technical word.
pub(super) static TRADE: LazyLock<Vocabulary> = vocabulary! {
    words: "ht ttc vat btw mwst ust tva iva moms mva tax dealer retail trade sale sales buy sell \
        offer quote budget rent exw fob cif dap ddp fca importe importo achat vente compra venta опт \
        uplift adder option options optie supplement rental huur miete vuokra osto αξια",
    stems: "betrag bedrag montant tarif tarief listino wholesale purchas resell inkoop verkoop \
        einkauf verkauf handler aufschlag zuschlag staffel zahlung bezahl myynti beszerz eladas \
        закуп розниц",
};

/// Words that suggest money where they stand without a technical word.
pub(super) static SUGGESTIVE: LazyLock<Vocabulary> = vocabulary! {
    words: "net gross list sum amount value rate each freight charge deposit lp ep gp pu ar hind gia \
        neto bruto brut lordo som summe summa wert waarde valor valore valeur итого сумма нетто брутто",
    stems: "netto brutto total totaal gesamt fracht 合计 合計",
};

/// The last words of names such as `Price list text`, whose cells describe the product.
pub(super) static PROSE: LazyLock<Vocabulary> = vocabulary! {
    words: "name naam title",
    stems: "text tekst description omschrijving beschreibung bezeichnung",
};

/// The last words of names such as `Price group`, which are commercial and hold no amounts.
pub(super) static NOT_AMOUNTS: LazyLock<Vocabulary> = vocabulary! {
    words: "date centre center page",
    stems: "group groep gruppe datum einheit eenheid stelle plaats",
};

/// Sums in thousands or millions of a currency.
pub(super) static SCALED_CURRENCIES: LazyLock<Vocabulary> = vocabulary! { words: "teur keur meur kusd musd kgbp tchf kchf knok mnok ksek tkr", stems: "",
};

/// Words that make `giá`, Vietnamese for price, mean a value, a rating or a bracket.
pub(super) static NOT_PRICES: LazyLock<Vocabulary> = vocabulary! { words: "tri đanh đo", stems: "",
};

/// Words that name a variant together with the number after them: `DN50`.
pub(super) static BEFORE_SIZE: LazyLock<Vocabulary> = vocabulary! { words: "dn pn nps nw ip m ø size class sch", stems: "",
};

/// Words that name a variant together with the number before them: `4-pole`.
pub(super) static AFTER_SIZE: LazyLock<Vocabulary> = vocabulary! {
    words: "v vac vdc hz kw kva hp bar mm inch x pole poles polig ph phase stage stages way core cores",
    stems: "",
};

/// Parts of a machine. The column holds the part's size, or its price as a spare.
pub(super) static PARTS: LazyLock<Vocabulary> = vocabulary! { words: "impeller waaier laufrad flange shaft modul", stems: "",
};

/// Technical names of several words that are not technical alone, without their spaces.
pub(super) static PHRASES: LazyLock<Vocabulary> = vocabulary! {
    words: "kfactor kfaktor iain isin ilin mamn mkmn msmn tstn tltn tbtn tmaxtn",
    stems: "servicefactor facetoface airchange freepassage",
};

pub(super) static PER: LazyLock<Vocabulary> = vocabulary! { words: "per pro je par por za за", stems: "",
};

pub(super) static BOUNDS: LazyLock<Vocabulary> = vocabulary! {
    words: "from to up over above ab bis vanaf tot t des partir de a da desde fra till od do от до \
        or more and x staffel tier break 以上",
    stems: "",
};

pub(super) static PIECES: LazyLock<Vocabulary> = vocabulary! {
    words: "pc pcs pce pces piece pieces unit units ea qty quantity st stk stck stuck stueck menge \
        stuk stuks aantal pz pezzi ud uds unidades szt ks kpl шт 个 件 個 개",
    stems: "",
};

/// The measures in which goods are ordered.
pub(super) static SOLD_BY: LazyLock<Vocabulary> = vocabulary! { words: "m mtr kg l t box boxes rolls pallet pallets", stems: "",
};

/// Words that are technical where no other word suggests money, as one does in `Line total`.
pub(super) static COUNTS: LazyLock<Vocabulary> = vocabulary! {
    words: "pcs pieces stk stuck stuks dn pn nps size sizes maat taille talla taglia storlek koko \
        rozmiar размер pack package packing packaging box carton pallet ve vpe moq outlet discharge connection anschluss aansluiting \
        count number id class level stock page pos position item line row index rank priority range days weeks months hours time year years life \
        voorraad bestand lagerbestand warranty garantie nominal",
    stems: "große grosse groesse grootte tamano tamanho størrelse verpack verpakking 尺寸 规格 サイズ",
};

pub(super) static TECHNICAL: LazyLock<Vocabulary> = vocabulary! {
    words: "stage stages pole poles polen polig pol poli polos ph phases fase fasen fases eff eta \
        cos pf rpm speed ratio qty jahr jaar annee ano anno rok год mass \
        massa masse masa peso poids vekt vikt vægt paino waga вес масса head flow lift power hp \
        kw kva vac vdc fla lra inlet suction flange shaft keyway volt volts amp amps hz bar psi load force thrust area volume bore stroke dia dim dims od \
        wall pitch thread gauge awg swg schedule sch klasse classe clase ip nema kv kvs cv \
        npsh sdr safety sea stall surge noise sound cycles teeth blades vanes ports ways cores \
        aders adern pins holes bolts turns strands gears belts cells seats persons crew decks deck \
        frame rating hardness \
        angle radius span draft draught beam loa dwt gt nt imo mmsi sfi hs unspsc eclass \
        etim latitude longitude lat lon duration duty slip temp tol \
        ra re pwm lumen lux cri trap trappen trin steg etages etapas stadi debit caudal \
        portata vazao alto ancho largo hohe hoehe tiefe lange laenge dicke breite мощность напор \
        npshr npsha mei solids pcd zeta starts output inertia lwa lpa lw sfp pairs paare bmep sfoc \
        bsfc mcr sae cetane tbo ø hub slag boring tanden zahne schoepen gaten locher ed droop fill \
        coverage glycol thd ripple opening leakage oxygen concentration purity content slope \
        подача расход длина ширина высота глубина напряжение ток кпд",
    stems: "weight gewicht length lengte longueur longitud lunghezza lengde langd długosc \
        width breedte largeur larghezza bredd szerokosc height hoogte hauteur altura altezza \
        wysokosc depth diepte profond thickness dikte epaisseur espesor spessore diamet durchmesser \
        srednica диаметр dimension abmessung afmeting nennweite efficien eficien \
        wirkungsgrad rendement rendiment verkningsgrad virkningsgrad hyotysuhde sprawnosc stufen \
        estagio stopni ступен polzahl pooltal biegun полюс phase drehzahl toerental vitesse \
        velocit velocid snelheid geschwindigkeit varvtal turtall obrot оборот частот frequen \
        frecuen frekven pressure druck pression presion pressao tryck trykk cisnienie давлени \
        temperat температур voltage spannung spanning tension current strom stroom courant \
        corrente corriente ampacity leistung vermogen puissance potenza potencia capacit kapazit \
        torque drehmoment koppel viscos viskos density dichte dichtheid resistan widerstand \
        weerstand impedan conduct strength festigkeit elongation humidity feuchte moisture accura \
        toleran coefficient koeffizient sicherheit veiligheid reserve verhaltnis verhouding \
        ubersetzung cylind zylind cilind impeller quantit cantidad anzahl aantal menge antal ilosc \
        количеств stuckzahl baujahr bouwjaar lieferzeit levertijd \
        schutzart durchfluss debiet forder opvoer displacement tonnage consumption \
        verbrauch verbruik reynolds roughness clearance insulation protection section querschnitt \
        doorsnede zahl lange hohe breite dicke tiefe weite radius moment schlupf schaufel stutzen \
        durchgang lochkreis bohrung hubraum verdichtung umdrehung betriebsfaktor einschaltdauer \
        auslastung gehalt doorlaat zuigaansluiting persaansluiting druk steekcirkel boutgat \
        arbeidsfactor bedrijfsfactor beschermingsgraad overbrenging geluid belasting inschakelduur \
        vochtigheid airflow rangeability nummer numero 重量 效率 効率 级数 段数 极数 極数 数量 转速 回転 功率 流量 扬程 电压 \
        電圧 长度 宽度 高度 直径 口径 중량 효율 수량",
};
