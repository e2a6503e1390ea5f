// The layout of a PDF certificate. To change it, name a copy as `certificates: template:` in calauto.yaml.
// Every value of `certificate` is a string that typst shows as it is. Never pass one to `eval`.
#let certificate = json(bytes(sys.inputs.certificate))
#let logo = if "logo" in sys.inputs { bytes(json(bytes(sys.inputs.logo))) }

#let (ink, accent, grey, rule) = (rgb("#1d2733"), rgb("#1f4e79"), rgb("#5b6673"), rgb("#c5ccd4"))
#let (good, doubt, bad) = (rgb("#1e6b3a"), rgb("#9a6200"), rgb("#b3261e"))
#let tones = (good: good, doubt: doubt, bad: bad)
#let outcomes = (conforms: good, conditional: doubt, unfit: bad, incomplete: doubt, "none": accent)
#let name = certificate.title + " · " + certificate.identifier

#set text(10pt, fill: ink, ligatures: false, number-width: "tabular", hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set list(indent: 0pt, marker: text(accent)[•])
#set page(
  margin: (x: 17mm, top: 17mm, bottom: 21mm),
  background: if certificate.mark != "" {
    let words = certificate.mark.split(" · ").join("\n")
    rotate(-35deg, text(76pt, weight: "bold", fill: rgb("#f6f0ef"), words))
  },
  footer: context {
    set text(8.5pt, fill: grey)
    line(length: 100%, stroke: 0.4pt + rule)
    v(-1mm)
    grid(columns: (1fr, auto), gutter: 6mm, name, [Page #counter(page).display() of #counter(page).final().first()])
  },
)
#show heading: it => block(above: 1.5em, below: 0.8em, sticky: true, text(12pt, accent, weight: "semibold", it.body))

// A word too long for its column, such as a serial number, may break anywhere.
#let wrapped(words) = {
  show regex("\S{28,}"): it => it.text.clusters().map(box).join()
  words
}

#let facts(pairs, names: 27mm) = grid(
  columns: (names, 1fr),
  column-gutter: 2mm,
  row-gutter: 0.62em,
  ..pairs.map(((name, value)) => (text(grey, name), wrapped(value))).flatten(),
)

#let results(data) = {
  let count = data.columns.len()
  let widths = data.columns.map(column => calc.min(column.width, 48) + if column.heading in ("Result", "TUR") { 3 } else { 2 })
  let prose = data.columns.any(column => column.width > 48) or data.columns.all(column => column.align == "left")
  // A table too wide for 9 pt gets smaller type, so that no number is broken.
  set text(if prose { 9pt } else { calc.max(6pt, calc.min(9pt, 9pt * 113 / widths.sum())) })
  let aligns = data.columns.map(column => (left: left, center: center).at(column.align, default: right))
  let result = data.columns.position(column => column.heading == "Result")
  let short = data.rows.len() <= if prose { 10 } else { 20 }
  let title = table.cell(colspan: count, align: left, stroke: none, inset: (x: 0pt, top: 0pt, bottom: 5pt), {
    text(10pt, weight: "semibold", data.title)
    if data.subtitle != "" { linebreak() + text(8.5pt, grey, data.subtitle) }
  })
  let headings = data.columns.map(column => {
    let (first, ..rest) = column.heading.split("\n")
    let style = if first in ("U", "u", "k", "p") { "italic" } else { "normal" }
    let lines = (text(weight: "semibold", style: style, first), ..rest.map(line => text(grey, line))).join(linebreak())
    if column.align == "decimal" { box(inset: (right: column.pad * 0.465em), align(center, lines)) } else { lines }
  })
  // Loops, and values where typst would take a function: a call for each cell doubles a long certificate's time.
  let cells = ()
  for (cells: texts, pads, tone) in data.rows {
    let row = if prose { texts.map(wrapped) } else { texts }
    for index in range(count) {
      if pads.at(index) > 0 { row.at(index) += h(pads.at(index) * 0.465em) }
    }
    if result != none and tone in tones {
      row.at(result) = text(tones.at(tone), weight: if tone == "bad" { "bold" } else { "regular" }, row.at(result))
    }
    if tone == "total" { row = row.map(strong) }
    if tone == "bad" { row = row.map(table.cell.with(fill: rgb("#fbeae8"))) }
    cells += row
  }
  let insets = range(count).map(x => (
    left: if x > 0 and aligns.at(x) == left and aligns.at(x - 1) == right { 1em } else { 0.35em },
    right: 0.35em,
    y: 0.42em,
  ))
  block(above: 1.5em, below: 0.7em, breakable: not short, sticky: short and data.notes.len() > 0, table(
    columns: widths.map(width => width * 1fr),
    align: aligns,
    inset: insets,
    stroke: (bottom: 0.3pt + rule, rest: none),
    table.header(
      ..if data.title != "" { (title,) },
      ..headings.map(table.cell.with(fill: rgb("#edf2f7"), stroke: (bottom: 0.6pt + accent))),
    ),
    ..cells,
  ))
  for note in data.notes { block(above: 0.55em, below: 0.55em, text(8.5pt, grey, wrapped(note))) }
}

#let draw(part) = {
  if part.kind == "paragraph" { par(wrapped(part.text)) }
  else if part.kind == "list" { list(..part.entries.map(wrapped)) }
  else if part.kind == "facts" { facts(part.facts) }
  else if part.kind == "table" { results(part) }
  else if part.kind == "plot" {
    block(breakable: false, above: 1.2em, {
      image(bytes(part.svg), format: "svg", width: 100%, alt: part.caption)
      v(-2mm)
      text(8.5pt, grey, part.caption)
    })
  }
}

#let panel(colour, body) = block(
  width: 100%, inset: (x: 4mm, y: 3mm), above: 3.5mm, below: 3.5mm,
  fill: colour.lighten(93%), stroke: (left: 2.5pt + colour), body,
)

// The front page.
// Floated, so that it stays on the first page even when the plot has to move to the second.
#place(bottom, float: true, clearance: 5mm, {
  grid(
    columns: (1fr, 1fr, 1fr),
    column-gutter: 8mm,
    ..certificate.people.map(((role, person)) => block(width: 100%, stroke: (top: 0.6pt + accent), inset: (top: 2.2mm), {
      text(9pt, grey, role) + linebreak() + text(11pt, wrapped(person))
    })),
  )
  v(3mm)
  text(8.5pt, grey, wrapped(certificate.statements.join(" ")))
})
#grid(
  columns: (1fr, auto),
  gutter: 8mm,
  align: horizon,
  {
    text(15pt, accent, weight: "semibold", wrapped(certificate.laboratory.name))
    let (address, contact, accreditation) = certificate.laboratory
    for line in (address.replace("\n", ", "), contact, accreditation) {
      if line != "" { linebreak() + text(9pt, grey, wrapped(line)) }
    }
  },
  if logo != none { box(width: 50mm, align(right, layout(_ => {
    let tall = image(logo, height: 17mm, alt: "Logo")
    if measure(tall).width > 50mm { image(logo, width: 50mm, alt: "Logo") } else { tall }
  }))) },
)
#line(length: 100%, stroke: 1pt + accent)
#v(5mm)
#grid(
  columns: (1fr, auto),
  gutter: 6mm,
  align: bottom,
  text(23pt, weight: "semibold", certificate.title),
  text(13pt, certificate.identifier),
)
#if certificate.mark != "" { block(above: 3.5mm, text(bad, certificate.mark_sentences.join(" "))) }
#v(3mm)

#if certificate.change != none {
  panel(accent, {
    par(strong(wrapped(certificate.change.text)))
    facts((("Reason", certificate.change.reason), ("Changes", certificate.change.differences.join("\n"))), names: 18mm)
  })
}
#let colour = if certificate.verdict.undecided { doubt } else { outcomes.at(certificate.verdict.outcome) }
#panel(colour, {
  block(below: 0.7em, text(14pt, colour, weight: "semibold", certificate.verdict.headline))
  wrapped(certificate.verdict.text)
})

#let particular(section) = {
  block(below: 0.75em, text(11pt, accent, weight: "semibold", section.title))
  for part in section.blocks { facts(part.facts, names: 23mm) }
}
#v(4mm)
#grid(columns: (1fr, 1fr), column-gutter: 8mm, ..certificate.particulars.slice(0, 2).map(particular))
#for section in certificate.particulars.slice(2) { block(above: 6.5mm, particular(section)) }

#block(breakable: false, above: 6mm, [
  #if certificate.overview != none { draw(certificate.overview) }
  #metadata(none) <end-of-front>
])

#context if query(<end-of-front>).all(end => end.location().page() == 1) { pagebreak() }

#for section in certificate.sections {
  if section.new_page { pagebreak(weak: true) }
  heading(section.title)
  for part in section.blocks { draw(part) }
}

// It takes no room, so that it never has a page to itself.
#place(dy: 3.5mm, block(width: 100%, height: 0pt, align(center, text(9pt, grey, "— End of " + name + " —"))))
