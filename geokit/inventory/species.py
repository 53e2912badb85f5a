"""Which species are conifers. The table is small on purpose: an unknown name is never guessed."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from geokit.core.errors import InputError
from geokit.core.layers import attribute_names, field_or_obvious
from geokit.core.legend import clean_label, clean_text, label_key
from geokit.core.messages import listing, tr

CONIFER, BROADLEAF = "conifer", "broadleaf"

_GROUP_WORDS = {
    CONIFER: "conifer conifers coniferous softwood 针 针叶 针叶树 хвойные",
    BROADLEAF: "broadleaf broadleaved hardwood 阔 阔叶 阔叶树 лиственные",
}
# 樟, 水, 柳, 黑, 白 and 红 are left out: each is a conifer in some regions and a broadleaf in others.
_NAMES = {
    CONIFER: """
        落 云 冷 臭 松 杉 柏 马 油 华 湿 赤 鱼 落叶松 兴安落叶松 长白落叶松 华北落叶松 云杉 冷杉
        臭冷杉 臭松 红松 樟子松 马尾松 油松 华山松 湿地松 火炬松 云南松 思茅松 赤松 黑松 白皮松
        鱼鳞松 鱼鳞云杉 红皮云杉 杉木 水杉 柳杉 铁杉 红豆杉 柏木 侧柏 圆柏
        С Е П Л Лц К сосна ель пихта лиственница кедр
        Sb Sw Se Sx Sxw Ss Sr Pj Pl Pli Plc Pw Pr Py Ps Bf Bl Bg Fb Fd Fdi Fdc Cw Ce Yc Hw Hm He
        La Lt Lw pine spruce fir larch cedar hemlock cypress juniper yew tamarack
    """,
    BROADLEAF: """
        桦 杨 椴 栎 柞 榆 色 槭 枫 胡 杂 朴 桉 栲 槠 楠 荷 栗 槐 桤 硬阔 软阔 白桦 枫桦 黑桦
        红桦 山杨 杨树 大青杨 椴树 紫椴 柞树 栎类 蒙古栎 麻栎 栓皮栎 锐齿栎 榆树 色木 水曲柳
        胡桃楸 核桃楸 黄菠萝 黄檗 柳树 樟树 香樟 枫香 木荷 青冈 桉树 刺槐 杂木 朴树
        Б Ос Ол Олч Олс Д Кл Лп Я Яс В Ил Ив Т Бк Г береза берёза осина ольха дуб клен клён липа
        ясень вяз ива тополь бук граб
        At Ac Act Aw Ab Ep Bw By Be Bd Po Pt Pb Mr Mh Ms Mb Or Ow Dr oak birch aspen poplar
        maple beech ash elm alder willow lime hornbeam hickory cherry
    """,
}
# In other capitals these also mean hardwood, cottonwood, mountain hemlock and Pinus taeda.
_CASE_MATTERS = {"hw": "Hw", "cw": "Cw", "mh": "Mh", "pt": "Pt"}
_TREELESS = "non-forest nonforest 无林地 非林地 宜林地 无立木林地"
_GENERA = {
    CONIFER: """
        Abies Cedrus Chamaecyparis Cryptomeria Cunninghamia Cupressus Juniperus Larix
        Metasequoia Picea Pinus Platycladus Pseudotsuga Sequoia Taxodium Taxus Thuja Tsuga
    """,
    BROADLEAF: """
        Acer Alnus Betula Carpinus Carya Castanea Castanopsis Celtis Cinnamomum Cornus
        Eucalyptus Fagus Fraxinus Juglans Liquidambar Liriodendron Nyssa Platanus Populus Prunus
        Quercus Robinia Salix Sassafras Schima Sorbus Tilia Ulmus
    """,
}


def _by_key(lists: Mapping[str, str]) -> dict[str, str]:
    return {label_key(name): group for group, names in lists.items() for name in names.split()}


_WORD_GROUPS = _by_key(_GROUP_WORDS)


def group_named(word: object) -> str | None:
    """The group that a word such as softwood or 针叶 stands for."""
    return _WORD_GROUPS.get(label_key(word))


class SpeciesGroups:
    """The user's groups first, then the built-in ones. It remembers what it was asked."""

    def __init__(self, own: Mapping[str, str] | pd.DataFrame | None = None) -> None:
        self._names, self._genera = _by_key(_NAMES) | _WORD_GROUPS, _by_key(_GENERA)
        self._canadian = False
        self._own: dict[str, str] = {}
        self._asked: dict[str, tuple[str, str | None, str]] = {}
        self._treeless = set(map(label_key, _TREELESS.split()))
        for name, word in _pairs(own):
            if label_key(word) in ("other", "其他", "其它"):
                self._treeless.add(label_key(name))
                continue
            group = group_named(word)
            if group is None or self._own.setdefault(label_key(name), group) != group:
                raise InputError(
                    tr(
                        "In `species_table`, “{name}” must have one group, conifer or broadleaf; "
                        "it has “{word}”.",
                        name=name,
                        word=clean_text(word),
                    )
                )

    def meet(self, names: Iterable[str]) -> None:
        """Among other Canadian codes, the doubtful ones are Canadian too."""
        keys = set(map(label_key, names)) - {*_CASE_MATTERS, "sw"}
        self._canadian = any(
            key in self._names for key in keys if re.fullmatch("[a-z]{2}|pli|fd[ic]", key)
        )

    def is_treeless(self, text: str) -> bool:
        """Whether a stand's whole description says that it is not forest."""
        return label_key(text) in self._treeless

    def knows(self, name: str) -> bool:
        return self._find(name)[0] is not None

    def group(self, name: str) -> str | None:
        self._asked.setdefault(label_key(name), (name, *self._find(name)))
        return self._asked[label_key(name)][1]

    def _find(self, name: str) -> tuple[str | None, str]:
        key, genus = label_key(name), label_key((name.split() or [""])[0])
        if key in self._own:
            return self._own[key], "species table"
        if _CASE_MATTERS.get(key, name) != name and not self._canadian:
            return None, "unknown"
        if group := self._names.get(key):
            return group, "built in"
        words = [label_key(word) for word in re.findall(r"[^\W\d_]{3,}", name)]
        named = {self._genera.get(word) or self._names.get(word) for word in words} - {None}
        if (group := self._genera.get(genus)) and named == {group}:
            return group, "built in"
        return None, "unknown"

    @property
    def used(self) -> pd.DataFrame:
        """Each name that was looked up, its group, and where that came from."""
        return pd.DataFrame(
            sorted(self._asked.values(), key=lambda row: row[0]),
            columns=["species", "group", "source"],
        )

    @property
    def unknown(self) -> list[str]:
        return sorted(name for name, group, _ in self._asked.values() if group is None)

    def unknown_text(self) -> str:
        return tr(
            "These species are not known, or are ambiguous between regions: {names}. Give "
            "`species_table`, a table with the columns species and group, and a row such as "
            "“{first},conifer” or “{first},broadleaf” for each.",
            names=listing(self.unknown, 60),
            first=self.unknown[0],
        )


def _pairs(own: Mapping[str, str] | pd.DataFrame | None) -> list[tuple[str, object]]:
    if not isinstance(own, pd.DataFrame):
        return list((own or {}).items())
    fields = [
        field_or_obvious(own, None, usual) for usual in (("species", "树种"), ("group", "类别"))
    ]
    if None in fields:
        raise InputError(
            tr(
                "`species_table` needs the columns species and group; it has {fields}.",
                fields=listing(attribute_names(own)),
            )
        )
    return [
        (clean_label(name), group)
        for name, group in zip(own[fields[0]], own[fields[1]])
        if clean_label(name)
    ]
