#import "style.typ": *

#let chart-title(title) = block(below: 3mm, sticky: true, text(size: 9.5pt, weight: "semibold", title))

// `share` is each bar's length, from 0 to 1.
#let bar-chart(chart, accent) = block(breakable: false, width: 100%, above: 5mm, {
  chart-title(chart.title)
  set text(size: 8.5pt)
  for bar in chart.bars {
    block(above: 2.2mm, below: 1.2mm, { wrapping(bar.label, 40); h(1fr); text(weight: "semibold", bar.text) })
    block(above: 0mm, height: 2.8mm, width: bar.share * 100%, fill: if bar.stressed { accent } else { pale })
  }
  if chart.remark != "" { block(above: 2.5mm, text(size: 8pt, fill: muted, chart.remark)) }
})

#let column-chart(chart, accent) = block(breakable: false, width: 100%, above: 5mm, {
  let (height, full-width) = (26mm, 165mm)
  let slot = full-width / chart.labels.len()
  let width = calc.min(slot * 0.44, 14mm)
  let colours = if chart.series.len() == 1 { (accent,) } else { (pale, accent) }
  chart-title({
    chart.title
    h(1fr)
    for (series, colour) in chart.series.zip(colours) {
      h(4mm); box(width: 2.4mm, height: 2.4mm, fill: colour); h(1.2mm)
      text(size: 8pt, weight: "regular", series.name)
    }
  })
  set text(size: 6.5pt, fill: muted)
  block(width: 100%, height: height + 8mm, {
    for (row, series) in chart.series.enumerate() {
      for (index, column) in series.columns.enumerate() {
        if column == none { continue }
        let x = slot * (index + 0.5) + width * (row - chart.series.len() / 2)
        let y = 3mm + height * (1 - column.share)
        place(dx: x, dy: y, rect(width: width - 0.3mm, height: height * column.share, fill: colours.at(row)))
        place(dx: x - 4mm, dy: y - 2.4mm, box(width: width + 7.7mm, align(center, column.text)))
      }
    }
    place(dy: height + 3mm, line(length: 100%, stroke: hairline))
    for (index, label) in chart.labels.enumerate() {
      place(dx: slot * index, dy: height + 4.5mm, box(width: slot, align(center, text(size: 8pt, label))))
    }
  })
})
