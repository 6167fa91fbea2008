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

#let listing(item, accent) = {
  let count = item.columns.len()
  let cells(row) = row.cells.enumerate().map(((index, words)) => {
    let body = if row.style == "total" { text(weight: "semibold", words) } else if index < 2 { wrapping(words, 25) } else { words }
    if index == 0 and row.cells.len() < count {
      table.cell(colspan: count - row.cells.len() + 1, body)
    } else { body }
  })
  let titled = item.columns.any(column => column.title != "")
  let row-at(y) = if titled and y == 0 { none } else { item.rows.at(y - int(titled)).style }
  let titles = item.columns.map(column => text(size: 8pt, weight: "semibold", fill: muted, column.title))
  set text(size: if item.small { 8.3pt } else { 9pt })
  set table.cell(breakable: false)
  block(above: 2.5mm, below: 3mm, breakable: item.rows.len() > 6, table(
    columns: item.columns.map(column => if column.width == none { 1fr } else { column.width * 1mm }),
    align: item.columns.map(column => if column.right { right } else { left }),
    inset: (x: 1.2mm, y: 1.45mm),
    stroke: (_, y) => (bottom: if row-at(y) == none { 0.7pt + accent } else { hairline }),
    fill: (_, y) => if row-at(y) == "total" { tint(accent) },
    ..if titled { (table.header(..titles),) },
    ..item.rows.map(cells).flatten(),
  ))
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
