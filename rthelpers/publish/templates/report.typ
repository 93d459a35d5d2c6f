// The look of the PDF. typst.lua calls rt-NAME for each piece of a report, with the piece's parts as arguments.

#let given = sys.inputs // The title, the language, the palette, and the words that the page itself adds.
#let (main, accent, main-text) = (rgb(given.main), rgb(given.accent), rgb(given.text))
#let (ink, grey, pale) = (rgb("#1f2933"), rgb("#4b5661"), rgb("#d9dee3"))

#let report(body) = {
  let title = given.title
  let (language, ..region) = given.language.split("-")
  let numbered(n, of) = given.page.replace("{number}", str(n)).replace("{total}", str(of))
  set document(title: title)
  set text(font: "Lato", size: 10pt, fill: ink, lang: language, region: region.at(0, default: none), hyphenate: false)
  set par(leading: 0.62em, spacing: 1em)
  set list(spacing: 0.85em)
  set page(paper: "a4", margin: (x: 20mm, top: 17mm, bottom: 21mm), footer: context {
    set text(size: 8pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 2em, title, counter(page).display(numbered, both: true))
  })
  show heading: set text(fill: main-text)
  show heading.where(level: 1): set text(size: 20pt)
  show heading.where(level: 2): set text(size: 13.5pt)
  show heading.where(level: 2): set block(above: 1.45em, below: 0.7em)
  show heading.where(level: 3): set text(size: 11pt)
  show heading.where(level: 3): set block(above: 1.3em, below: 0.7em)
  show link: set text(fill: main-text)
  show raw: set text(size: 8.5pt)
  body
}

#let joined(parts) = parts.pos().join(parbreak())
#let styled(size, weight: "regular", fill: ink, ..spacing) = (..parts) => block(
  ..spacing.named(), text(size: size, weight: weight, fill: fill, joined(parts)),
)

#let rt-masthead(..parts) = block(width: 100%, stroke: (bottom: 2pt + main), inset: (bottom: 9pt), below: 12pt,
  grid(columns: (1fr, auto).slice(0, parts.pos().len()), gutter: 1.5em, ..parts))
#let rt-names(..parts) = joined(parts)
#let rt-logo(picture) = { set image(height: 15mm, width: 40mm, fit: "contain"); picture }
#let rt-organisation = styled(10pt, weight: "bold", below: 0.9em)
#let rt-subtitle = styled(10.5pt, fill: grey, above: 0.9em)

#let boxed(line, fill) = (..parts) => block(
  width: 100%, fill: fill, stroke: (left: 3.5pt + line), inset: (x: 11pt, y: 9pt), breakable: false, joined(parts),
)
#let rt-finding = boxed(main, rgb(given.main-tint))
#let rt-caution = boxed(accent, rgb(given.accent-tint))
#let rt-lead = styled(14pt, weight: "bold", fill: main-text, below: 0.8em)

// Labels, values and details each have a row, so that a label that wraps pushes no value out of line.
#let rt-tiles(..tiles) = block(breakable: false, spacing: 1.2em, {
  let parts = tiles.pos()
  set par(leading: 0.45em)
  grid(columns: (1fr,) * parts.len(), column-gutter: 12pt, inset: (top: 7pt),
    stroke: (_, y) => if y == 0 { (top: 1.2pt + pale) },
    ..for row in range(3) { parts.map(tile => tile.at(row)) })
})
#let rt-label = styled(9pt, weight: "bold", below: 0.8em)
#let rt-value = styled(16pt, weight: "bold", below: 0.8em)
#let rt-detail = styled(8.5pt, fill: grey)

#let rt-chart(..parts) = block(breakable: false, width: 100%, spacing: 1.4em, joined(parts))
#let rt-picture(picture) = { set image(width: 100%); block(spacing: 0.5em, picture) }
#let rt-tabled(..parts) = block(width: 100%, spacing: 1.4em, joined(parts))
#let rt-headline = styled(10.5pt, weight: "bold", sticky: true, below: 0.65em)
#let rt-measure = styled(8.5pt, fill: grey, sticky: true, above: 0.65em, below: 0.65em)
#let rt-source = styled(8pt, fill: grey, above: 0.7em)
#let rt-opening = styled(10pt, sticky: true)
#let rt-small = styled(8.5pt)

#let rt-contents() = block(spacing: 1.5em, breakable: false, {
  rt-headline(given.contents)
  show link: set text(fill: ink)
  outline(title: none, target: heading.where(level: 2), indent: 0pt)
})

// A CSS colour as a list of one, or of none where it is not known.
#let css-colour(name) = {
  let named = (
    black: "#000", white: "#fff", red: "#f00", green: "#008000", blue: "#00f", yellow: "#ff0", orange: "#ffa500",
    pink: "#ffc0cb", purple: "#800080", grey: "#808080", gray: "#808080", lightgrey: "#d3d3d3", lightgray: "#d3d3d3",
    lightgreen: "#90ee90", lightblue: "#add8e6", lightyellow: "#ffffe0", salmon: "#fa8072", gold: "#ffd700",
  )
  if name.starts-with("#") { (rgb(name),) } else if name in named { (rgb(named.at(name)),) } else { () }
}

// A page-wide table. Headers wrap first, then cells; if the longest words still do not fit, the type shrinks.
// Each of `columns` is three lists of texts: its longest words, cells and headers.
#let fitted-table(columns, head-rows, body-rows, head, body) = layout(page => {
  let size = if columns.len() > 6 { 7.5pt } else { 8.5pt }
  let pad = if columns.len() > 6 { 0.3em } else { 0.5em }
  let widest(texts) = calc.max(..texts.map(each => measure(text(size: size, weight: "bold", each)).width)) + 2 * pad.em * size
  let least = columns.map(column => widest(column.at(0)))
  let cells = columns.map(column => widest(column.at(0) + column.at(1)))
  let whole = columns.map(column => widest(column.flatten()))
  let between(low, high) = {
    let share = (page.width - low.sum()) / (high.sum() - low.sum())
    low.zip(high).map(((a, b)) => a + (b - a) * share)
  }
  let shrink = calc.min(1, page.width / least.sum())
  let widths = if whole.sum() <= page.width {
    whole.map(width => width + (page.width - whole.sum()) / columns.len())
  } else if cells.sum() <= page.width { between(cells, whole) } else if shrink == 1 { between(least, cells) } else {
    least.map(width => width * shrink)
  }
  set text(size: size * shrink)
  set par(leading: 0.45em)
  set image(width: 100%)
  show table.cell: cell => if cell.y < head-rows { set text(weight: "bold"); cell } else { cell }
  block(breakable: body-rows > 12, table(
    columns: widths,
    inset: (x: pad, y: 0.45em),
    stroke: (_, y) => (bottom: if y == head-rows - 1 { 1pt + main } else { 0.4pt + pale }, top: none),
    ..if head-rows > 0 { (table.header(..head, table.hline(stroke: 1pt + main)),) },
    ..body,
  ))
})
