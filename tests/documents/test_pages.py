import io
import re
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from calauto.reports.certificate.formats import write
from calauto.reports.certificate.plot import error_plots
from documents.reading_back import Page, csv_rows, pdf_pages, said, squeezed, workbook
from documents.sample_results import KINDS, RULE, document, failed, many, point, run

AWKWARD = "=1+1 <b> #x ]]>"
UKRAINIAN = "Черкаський завод «Ґудзик», їжак Євген"

# ISO/IEC 17025, by clause.
CHECKLIST = {
    "7.8.2.1 a": ["Calibration Certificate"],
    "7.8.2.1 b": ["Example lab", "1 Example Street"],
    "7.8.2.1 c": ["Room 12"],
    "7.8.2.1 d": ["C-2026-0031"],
    "7.8.2.1 e": ["Example customer", "2 Sample Road"],
    "7.8.2.1 f": ["Digital multimeter, revision 3"],
    "7.8.2.1 g": ["Keysight", "34401A", "MY4700", "DMM-1", "Seals intact", "NPLC: 100; autozero: on"],
    "7.8.2.1 h": ["2026-02-27"],
    "7.8.2.1 i": ["2026-03-02", "2026-03-03"],
    "7.8.2.1 j": ["2026-03-05"],
    "7.8.2.1 l": ["relate only to the item"],
    "7.8.2.1 m": ["10.000123"],
    "7.8.2.1 o": ["Demo signatory", "Demo operator"],
    "7.8.4.1 a": ["coverage factor k", "about 95 %"],
    "7.8.4.1 b": ["22.6", "23.4"],
    "7.8.4.1 c": ["traceable to", "5522A", "REF-25-118", "Reference lab"],
    "7.8.4.3": ["2027-03-02, as agreed with the customer"],
    "7.8.6.2": ["User's guide, 1 year", RULE.describe()],
    "7.8.8": ["Amendment to C-2026-0030", "A misspelt name", "Customer: was another"],
}


@pytest.mark.parametrize("format", ["pdf", "html", "dcc", "xlsx"])
def test_the_checklist_of_iso_17025(format):
    change = {"replaces": "C-2026-0030", "reason": "A misspelt name", "differences": ["Customer: was another"]}
    text = said(document(release={"due": date(2027, 3, 2), "change": "amended"} | change), format)
    assert [(clause, item) for clause, items in CHECKLIST.items() for item in items if item not in text] == []


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_makes_a_whole_pdf(kind):
    certificate = document(KINDS[kind](), budgets=True)
    pages = pdf_pages(write(certificate, "pdf"))
    assert certificate.verdict.headline in pages[0]
    assert "Authorised by Demo signatory" in pages[0]
    assert f"End of {certificate.title}" in pages[-1]


def test_a_long_certificate_paginates():
    result = many(160, simulated=True)
    pages = pdf_pages(write(document(result, issued=False), "pdf"))
    assert len(pages) > 4
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "Draft of run 2026-0007" in page
        assert "DRAFT · SIMULATED" in page
        assert " Pass" not in page or "Reference Indication Error" in page
    assert sum(page.count(" Pass") for page in pages) == 160


def test_an_issued_certificate_of_real_readings_has_no_mark():
    assert not re.search("DRAFT|SIMULATED", said(document(), "pdf"))


def test_the_pdf_is_pdf_a_and_carries_the_dcc():
    reader = PdfReader(io.BytesIO(write(document(), "pdf")))
    metadata = reader.root_object["/Metadata"].get_data().decode()
    assert re.search(r"pdfaid:part>3<.*pdfaid:conformance>B<", metadata, re.DOTALL)
    assert dict(reader.attachments) == {"certificate.dcc.xml": [write(document(), "dcc")]}
    fonts = {
        font["/BaseFont"]
        for page in reader.pages
        for font in (each.get_object() for each in page["/Resources"]["/Font"].values())
    }
    assert all("Libertinus" in font for font in fonts)


def test_budgets_are_an_annex_on_request():
    assert "calibrator's specification" not in said(document(), "pdf")
    text = said(document(budgets=True), "pdf")
    assert "Vs calibrator's specification rectangular 18.7 µV −1 18.7 ∞ 64.0" in text
    assert "(+0.000123 ± 0.000047) V, k = 2.00" in text


def awkward_everywhere(text):
    base = run()
    measured = point(label=text, channel=text, function=text, warnings=[text], settings={"meter": {text: text}})
    item = replace(base.item, serial=text, model=text)
    texts = dict.fromkeys(("customer", "customer_address", "operator", "condition", "procedure", "location"), text)
    result = run(measured, item=item, standards=[replace(base.standards[0], certificate=text)], **texts)
    return document(result, lab={"name": text}, release={"authorised_by": text, "number": text}, budgets=True)


@pytest.mark.parametrize("format", ["pdf", "html", "dcc", "xlsx", "csv"])
@pytest.mark.parametrize("text", [AWKWARD, UKRAINIAN, 'Ωμέγα *a* _b_ $c$ "d" -- {{ e }} &amp; \\f'])
def test_a_customer_s_name_comes_out_as_that_text(format, text):
    assert text in said(document(run(customer=text)), format)


def test_no_field_becomes_markup_or_a_formula():
    certificate = awkward_everywhere(AWKWARD)
    assert "b" not in Page(write(certificate, "html")).tags
    assert said(certificate, "pdf").count(AWKWARD) > 12
    assert said(certificate, "dcc").count(AWKWARD) > 12
    cells = [cell for sheet in workbook(write(certificate, "xlsx")) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == AWKWARD} == {"s"}
    (row,) = csv_rows(write(certificate, "csv"))
    assert row["customer"] == f"'{AWKWARD}"
    assert not any(cell.startswith("=") for cell in row.values())


@pytest.mark.parametrize("format", ["pdf", "html", "dcc", "xlsx"])
def test_control_characters_become_spaces(format):
    assert "one two three" in said(awkward_everywhere("one\x00two\x1b\tthree"), format)


def test_the_html_is_self_contained_and_marked():
    content = write(document(failed(), issued=False), "html")
    page = Page(content)
    assert not {"script", "link", "iframe"} & set(page.tags)
    assert not any(name in ("src", "href") for name, _ in page.attributes)
    assert not re.search(rb"url\(|@import", content)
    assert "svg" in page.tags
    assert squeezed(" ".join(page.texts)).count("DRAFT") == 1


def test_every_sheet_and_row_of_a_draft_is_marked():
    certificate = document(many(4, simulated=True), issued=False, budgets=True)
    book = workbook(write(certificate, "xlsx"))
    assert book.sheetnames == ["Certificate", "Results", "Readings", "Budgets"]
    assert {sheet.oddHeader.center.text for sheet in book} == {"DRAFT · SIMULATED"}
    assert [row[1] for row in book["Results"].values][1:] == ["DRAFT · SIMULATED"] * 4
    assert [row["mark"] for row in csv_rows(write(certificate, "csv"))] == ["DRAFT · SIMULATED"] * 4


def test_a_workbook_holds_numbers_unrounded_and_as_stated():
    header, cells = workbook(write(document(run(point(1.5, 0.0, 0.0199, None))), "xlsx"))["Results"]
    row = {heading.value: cell for heading, cell in zip(header, cells, strict=True)}
    assert row["U"].value == 0.0199
    assert (row["stated_U"].value, row["stated_U"].number_format) == (0.02, "0.000")


def paths(plot, **attributes):
    found = ElementTree.fromstring(plot.svg).iterfind("{*}path")
    return [each.get("d") for each in found if attributes.items() <= each.attrib.items()]


def test_the_plot_places_an_error_and_its_bar_between_the_limits():
    (plot,) = error_plots([point(error=2e-4, U=1e-4, limits=(-4e-4, 4e-4))])
    (limits,) = paths(plot, **{"stroke-dasharray": "5 3"})
    lower, upper = map(float, re.findall(r" ([\d.]+)H", limits))
    (bar,) = paths(plot, stroke="#1f4e79")
    ends = map(float, re.match(r"M[\d.]+ ([\d.]+)V([\d.]+)", bar).groups())
    assert [-4 + 8 * (y - lower) / (upper - lower) for y in ends] == pytest.approx([1, 3], abs=0.01)


def test_a_gross_error_is_an_arrow_and_other_units_get_their_own_plot():
    relative, volts, ohms = error_plots([point(error=5.0), point(limits=None), point(limits=None, unit="ohm")])
    assert "off the scale" in relative.caption
    assert "Error, µV" in volts.svg
    assert "Error, µΩ" in ohms.svg
    assert error_plots([]) == []
