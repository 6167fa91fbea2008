// How each block of documents/content.py looks.
#import "style.typ": *
#import "charts.typ": bar-chart, column-chart

#let title(item, accent) = if item.minor {
  block(above: 5mm, below: 2.2mm, sticky: true, heading(level: 3, text(size: 10pt, weight: "semibold", wrapping(item.text, 70))))
} else {
  block(above: 7mm, below: 3mm, sticky: true, heading(level: 2, text(size: 12pt, weight: "semibold", fill: accent, item.text)))
}

#let paragraph(item, accent) = {
  let body = {
    if item.lead != "" { text(weight: "semibold", item.lead + " ") }
    wrapping(item.text, 70)
  }
  if item.style == "small" {
    block(above: 2.4mm, below: 2.4mm, text(size: 8.5pt, body))
  } else if item.style == "notice" {
    block(width: 100%, stroke: (left: 2pt + accent), inset: (left: 3mm, y: 1mm), body)
  } else { par(body) }
}

#let key-figures(item, accent) = block(above: 4.5mm, below: 4.5mm, breakable: false, grid(
  columns: (1fr,) * item.figures.len(), column-gutter: 2mm, inset: (x: 3mm, y: 3.2mm),
  fill: (x, _) => if item.figures.at(x).stressed { accent } else { tint(accent) },
  ..item.figures.map(figure => {
    set text(size: 8.5pt, fill: if figure.stressed { white } else { ink })
    let size = if figure.value.clusters().len() > 12 { 12pt } else { 15pt }
    stack(spacing: 2.4mm, figure.label, text(size: size, weight: "semibold", figure.value), figure.remark)
  }),
))

// A row is a line of boxes. typst's own table sets each cell twice, which would take half of an
// invoice's time.
#let table-row(columns, cells, ..look) = {
  let gap = 2.4mm
  let fixed = columns.map(column => column.width).filter(width => width != none)
  // A hair less than is left, so that rounding never breaks the line.
  let rest = 100% + gap - fixed.sum(default: 0) * 1mm - 0.01mm
  let shared = rest / calc.max(1, columns.len() - fixed.len())
  let widths = columns.map(column => if column.width == none { shared } else { column.width * 1mm })
  let spanned = columns.len() - cells.len()
  let cell((index, words)) = {
    let at = if index == 0 { 0 } else { index + spanned }
    let width = widths.slice(at, index + spanned + 1).sum() - gap
    let longest = if index < 2 { 25 } else { 90 }
    box(width: width, baseline: top, if words == "" { none } else if columns.at(at).right {
      align(right, words)
    } else { wrapping(words, longest) })
  }
  block(
    width: 100%, spacing: 0pt, breakable: false, inset: (x: gap / 2, y: 1.45mm), ..look,
    cells.enumerate().map(cell).join(h(gap)),
  )
}

#let listing(item, accent) = {
  set text(size: if item.small { 8.3pt } else { 9pt })
  let titles = item.columns.map(column => column.title)
  let head = if titles.any(title => title != "") {
    set text(size: 8pt, weight: "semibold", fill: muted)
    table-row(item.columns, titles, stroke: (bottom: 0.7pt + accent), sticky: true)
  }
  let rows = item.rows.map(row => if row.style == "total" {
    set text(weight: "semibold")
    table-row(item.columns, row.cells, stroke: (y: hairline), fill: tint(accent))
  } else {
    table-row(item.columns, row.cells, stroke: (bottom: hairline))
  })
  block(above: 2.5mm, below: 3mm, breakable: rows.len() > 6, if rows.len() > 16 {
    // A long one repeats its head on each page.
    grid(columns: 1fr, grid.header(head), ..rows.map(grid.cell.with(breakable: false)))
  } else { head + rows.join() })
}

#let transfer(item, accent) = block(
  breakable: false, width: 100%, stroke: 0.6pt + accent, inset: 3mm, above: 4mm, below: 4mm,
  grid(
    columns: (1fr, auto), column-gutter: 4mm, align: horizon,
    {
      par(text(weight: "semibold", item.text))
      set text(size: 9pt)
      grid(
        columns: (30mm, 1fr), row-gutter: 2mm,
        ..item.details.map(((name, value)) => (text(fill: muted, name), wrapping(value, 50))).flatten(),
      )
    },
    if item.girocode != none {
      align(center, stack(
        image(bytes(item.girocode), width: 26mm, alt: "GiroCode"),
        text(size: 7pt, fill: muted, "GiroCode für Ihre Banking-App"),
      ))
    },
  ),
)

#let outline-of(item, _) = block(above: 3.2mm, below: 3.2mm, breakable: item.lines.len() > 8, {
  set text(size: 8.5pt)
  set par(spacing: 1.9mm, leading: 0.42em, hanging-indent: 4mm)
  if item.title != "" { par(text(size: 9pt, weight: "semibold", wrapping(item.title, 70))) }
  for words in item.lines { par(wrapping(words, 90)) }
})

#let looks = (
  Heading: title, Paragraph: paragraph, KeyFigures: key-figures, Table: listing,
  BarChart: bar-chart, ColumnChart: column-chart, Transfer: transfer, Outline: outline-of,
)

#let show-blocks(items, accent) = for item in items {
  if item.type == "LeaveFirstPage" {
    [#metadata(none)<end-of-summary>]
    context if locate(<end-of-summary>).page() == 1 { colbreak(weak: true) }
  } else if item.type != "Together" {
    looks.at(item.type)(item, accent)
  } else if item.side_by_side {
    block(breakable: false, above: 5mm, below: 5mm, grid(
      columns: (1fr,) * item.blocks.len(), column-gutter: 10mm,
      ..item.blocks.map(each => show-blocks((each,), accent)),
    ))
  } else {
    block(breakable: false, width: 100%, above: 6mm, show-blocks(item.blocks, accent))
  }
}
