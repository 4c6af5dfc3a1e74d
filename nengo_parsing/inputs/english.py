"""The English words that tell whether a final mark ends its sentence."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Abbreviations, without their last full stop. These lead up to a word, and so end no sentence.
LEADING = _words(
    """Mr Mrs Ms Messrs Mme Mlle Dr Drs Prof Profs Rev Fr Hon Pres Gov Sen Rep Supt Insp Gen Col Maj
    Capt Cmdr Adm Brig Lt Lieut Sgt Cpl Pvt Mt Ft MR MRS DR PROF Fig Figs FIG Eq Eqs Vol Vols
    e.g E.g i.e I.e cf Cf viz vs approx Approx esp incl P.S N.B"""
)
# These may end one.
CLIPPED = _words(
    """St Jr Sr Esq Ph.D B.Sc M.Sc Inc Corp Co Ltd Bros Dept Univ Assoc Ave Blvd Rd Calif
    a.m p.m A.M P.M U.S U.K U.N
    Feb Apr Aug Sep Sept Oct Nov Dec Tues Thurs Fri Ch Exp Ref Refs Suppl Ed Eds
    al ibid eds vol vols pp ch eq eqs dept govt misc resp oz lb lbs ft sq hr hrs yr yrs"""
)
# These are abbreviations before a number, also with a capital. Elsewhere most are words.
NUMBERING = _words(
    """p pp c ca v n no nos fig figs tab vol vols ch chap sec para pt eq eqs ex ref op ed
    min max tel ext Art Sect Est Jan Mar Jun Jul Mon Tue Wed Thu Sat Sun"""
)
# A letter after one of these is a label, and no initial.
LABELLED = _words(
    """plan option vitamin hepatitis type grade class group team block list set condition version
    model experiment study phase stage part section appendix figure table panel exhibit point
    letter size room gate row column"""
)
# With a capital, these begin a sentence rather than a name.
OPENERS = _words(
    """a an the this that these those each every some any all both many most few no such another
    i you he she it we they my your his her its our their there here one nobody everyone someone
    nothing everything something who what when where why how which and but or so yet if as because
    although though while since after before once until unless then now later soon next afterwards
    however thus therefore meanwhile still also instead finally perhaps not yes please let
    in on at by for from with without to of during is are was were do does did has have had
    can could would should"""
)
# These may set a time or place before a sentence's subject: "At 5 p.m. I left".
FRONTING = _words("At By In On After Before Around About From Until Since")
# Verbs that report speech, in the past and the present.
SAYING = _words(
    """said says say asked asks ask answered answers replied replies cried cries called calls
    shouted shouts yelled yells screamed screams exclaimed exclaims whispered whispers muttered
    mutters murmured murmurs added adds wondered wonders thought thinks told tells wrote writes
    demanded demands inquired inquires enquired enquires repeated repeats continued continues
    began insisted insists explained explains suggested suggests snapped snaps sighed sighs
    queried questioned responded retorted returned rejoined remarked observed declared announced
    protested objected pleaded begged urged warned ordered commanded interrupted echoed agreed
    admitted complained offered ventured persisted pursued mused joked teased laughed chuckled
    gasped groaned moaned sobbed wailed shrieked roared bellowed barked growled grumbled hissed
    mumbled stammered faltered breathed panted blurted ejaculated"""
)
# After a verb of saying, these show that the quotation is not what was said.
OTHER_OBJECTS = _words("nothing no that")
