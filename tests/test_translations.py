import ast
import gettext
import re

import pytest

from geokit import io
from scripts.build_messages import CATALOGUES, messages, read, source_files
from tests.tools.cases import CASES, write_other_inputs

FILLED_IN = re.compile(r"\{[^{}]*\}|`[^`]+`")
SENTENCE = re.compile(r"[A-Za-z]{2,} [a-z]{2,} [a-z]{2,}")


def translations(path):
    return {message.id: message.string for message in read(path) if message.id}


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.parts[-3])
def test_every_string_is_translated_and_compiled(path):
    written, wanted = translations(path), messages()
    assert [text for text in wanted if not written.get(text)] == [], "run make messages"
    assert set(written) == set(wanted)
    with path.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for text in wanted:
        assert compiled.gettext(text) == written[text]
        assert set(FILLED_IN.findall(written[text])) == set(FILLED_IN.findall(text)), text


def test_no_message_bypasses_the_catalogue():
    speakers = {
        "InputError",
        "QgsProcessingException",
        "warning",
        "info",
        "pushInfo",
        "pushWarning",
    }
    bare = []
    for path in source_files():
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not (isinstance(call, ast.Call) and call.args):
                continue
            name, text = getattr(call.func, "id", getattr(call.func, "attr", "")), call.args[0]
            built = name == "tr" and isinstance(text, ast.JoinedStr | ast.BinOp)
            literal = isinstance(text, ast.Constant | ast.JoinedStr)
            if built or (name in speakers and literal and SENTENCE.search(ast.unparse(text))):
                bare.append(f"{path.name}:{call.lineno}")
    assert bare == []


@pytest.mark.parametrize(
    "term", ["角尺度", "对分法", "样条法", "序列指示条件模拟", "自适应群团抽样"]
)
def test_the_papers_terms_are_used(term):
    assert any(term in text for text in translations(CATALOGUES[0]).values())


@pytest.mark.parametrize(
    "name", ["simulate-types", "stand-structure", "block-variance", "acs-estimate"]
)
def test_a_chinese_run_has_no_english_sentence_and_the_same_results(geokit, here, name):
    write_other_inputs()
    case = CASES[name]
    io.write_table("input.gpkg", case.table)
    options = {case.reads: "input.gpkg", **case.options}
    chinese = geokit(name, **options, language="zh", report="report.html")
    page = (here / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"(?s)<(style|pre|code)\b.*?</\1>|<[^>]*>", "\n", page) + geokit.stderr
    assert SENTENCE.findall(text) == []
    del chinese["report"]
    assert chinese == geokit(name, **options, language="en")
