import codecs
from random import Random
from textwrap import dedent

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ettl import formatter
from ettl.diagnostics import EttlError, Source
from ettl.formatter import format_source
from ettl.syntax import parse, read_source, recover
from ettl.syntax.tokens import SOFT, keywords, tokenize
from tests.editor.programs import derive, scatter

REFERENCES = [
    "models/toronto",
    "models/itc2007-exam",
    "models/itc2007-course",
    "models/itc2019",
    "examples/policies",
]


def formatted(text):
    return format_source(Source("model.ettl", text))


def program(random):
    """A few declarations. Beyond the grammar, an index may have a filter only after `x in S`."""
    drawn = [derive(random) for _ in range(8)]
    return [each for each in drawn if not recover(Source("", " ".join(each))).errors]


@given(st.integers(0, 2**32), st.sampled_from([0, 0.03, 0.4]))
def test_keeps_the_tree_and_the_comments_and_is_stable(seed, comments):
    random = Random(seed)
    text = scatter(random, program(random), comments)
    once = formatted(text)
    before, after = parse(Source("", text)), parse(Source("", once))
    assert after == before
    assert after.comments == before.comments
    assert formatted(once) == once
    assert all(line == line.rstrip() for line in once.split("\n"))


@given(st.integers(0, 2**32))
def test_the_layout_of_a_declaration_makes_no_difference(seed):
    random = Random(seed)
    for tokens in program(random):
        assert formatted(scatter(random, [tokens], 0)) == formatted(" ".join(tokens))


def test_the_generated_programs_use_every_keyword():
    random = Random(0)
    used = {token for _ in range(25) for tokens in program(random) for token in tokens}
    assert keywords() | SOFT <= used


@pytest.mark.parametrize("folder", REFERENCES)
@pytest.mark.parametrize("gap", [" ", "\n\t"])
def test_a_reference_model_comes_back_from_any_layout(repository, folder, gap):
    source = read_source(repository / folder / "model.ettl")
    assert format_source(source) == source.text
    for node in parse(source).declarations:
        text = "\n".join(source.lines[node.span.line - 1 : node.span.end_line]) + "\n"
        if "#" not in text:
            assert formatted(gap.join(each.text for each in tokenize(Source("", text)))) == text


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("", ""),
        ("\n\n# only\n\n\n\n#two  \n\n", "# only\n\n#two\n"),
        ("set A set B\n\n\n\nset C # c", "set A\nset B\n\nset C  # c\n"),
        ("param p=- 1*( 2+-x )**- 3", "param p = -1 * (2 + -x) ** -3\n"),
        ("set S = { 1 , 1_0 , }", "set S = {1, 1_0}\n"),
        ('set S from"s"{ }', 'set S from "s" {}\n'),
        ("soft s weight(2):cost(f (x) . y)", "soft s weight (2): cost (f(x).y)\n"),
        ("hard h:not(a)and b not in 1 .. 2", "hard h: not (a) and b not in 1..2\n"),
        (
            "var x[a in A]:optional{1}|B&1 .. 9 step(2)",
            "var x[a in A]: optional {1} | B & 1..9 step (2)\n",
        ),
        (
            "def f=max(S ,default -1)+max(a,default-1)",
            "def f = max(S, default -1) + max(a, default - 1)\n",
        ),
        (
            "def f=min(a for b in B,let(a,c)=b,default(1))",
            "def f = min(a for b in B, let (a, c) = b, default (1))\n",
        ),
        ("def f ( ) = 1", "def f() = 1\n"),
        (
            'set S from "s" { a: int, b: int # of b\n, set: int\n# last\n}',
            'set S from "s" {\n  a: int,\n  b: int,  # of b\n  set: int,\n  # last\n}\n',
        ),
        (
            "hard h\n# why\nfor e in E: # how\nx[e]",
            "hard h\n  # why\n  for e in E:  # how\n    x[e]\n",
        ),
    ],
)
def test_style(written, wanted):
    assert formatted(written) == wanted


def test_long_declarations_break_at_their_joints():
    wanted = dedent("""\
        set Faculties = {
          "Agriculture", "Architecture", "Economics", "Education", "Engineering", "Humanities", "Law",
          "Medicine",
        }
        relation supervises(
          supervisor: Staff from "Name of the supervisor", candidate: Students from "Student number",
        ) from "supervision.csv"
        def penalty(distance: int) =
          if distance == 0 then the_penalty_for_a_clash
          else if distance == 1 then the_penalty_for_two_in_a_row
          else 0
        hard apart
          for first in Examinations if first.needs_a_laboratory, second in Examinations
              if second.needs_a_laboratory:
            slot[first].date != slot[second].date
            or room[first].building != room[second].building and room[first].campus == "North"
        """)  # noqa: E501
    assert formatted(" ".join(wanted.split())) == wanted


def test_a_syntax_error_is_refused():
    with pytest.raises(EttlError, match="unmatched-bracket"):
        formatted("hard h: (1 ==   1")


def test_a_fault_in_the_formatter_never_reaches_the_file(cli, project, monkeypatch):
    monkeypatch.setattr(formatter.Printer, "text", lambda self: "param p = 2")
    path = project("param p =  1")
    assert cli("fmt", path).code == 2
    assert path.read_text() == "param p =  1"


def test_a_folder_of_files_from_any_system(cli, project):
    text = "set   Été # é\r\nset B\r\n"
    files = {
        "a/windows.ettl": codecs.BOM_UTF8 + text.encode(),
        "a/wide.ettl": text.encode("utf-16"),
        "broken.ettl": b"set   A =",
    }
    folder = project("set   A", files).parent
    assert cli("fmt", "--check", folder / "a").code == 1
    assert (folder / "a/windows.ettl").read_bytes() == files["a/windows.ettl"]
    assert cli("fmt", folder).code == 2
    assert (folder / "broken.ettl").read_bytes() == files["broken.ettl"]
    assert (folder / "model.ettl").read_bytes() == b"set A\n"
    assert (folder / "a/windows.ettl").read_bytes().endswith("set Été  # é\r\nset B\r\n".encode())
    assert read_source(folder / "a/wide.ettl").text == "set Été  # é\nset B\n"
    assert cli("fmt", "--check", folder / "a").code == 0
