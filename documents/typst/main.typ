// A business letter by DIN 5008, form B. All text arrives as JSON and is never read as markup.
//
// typst reuses what it has set for earlier letters, such as a tariff's index values, but only under
// the same styles. So no `set` rule for the whole letter may hold what differs between letters.
#import "style.typ": *
#import "blocks.typ": show-blocks

#let letter = json("letter.json")
#let is-posted = letter.recipient != none
#let accent = rgb(letter.colour)

// Without ligatures and hyphens, what is copied from the page is what was typed.
#set text(
  font: "Source Sans Pro", size: 10pt, lang: "de", fill: ink,
  ligatures: false, hyphenate: false, top-edge: 0.72em,
)
#set par(leading: 0.5em, spacing: 0.95em, linebreaks: "simple")

#let footer = {
  set text(size: 7.5pt, fill: muted)
  line(length: 100%, stroke: hairline)
  v(-1mm)
  grid(columns: (1fr, 1fr, 1.15fr), column-gutter: 4mm, ..letter.footer.map(lines => wrapping(lines, 38)))
}

#let mark(y, length) = place(dx: 5mm, dy: y, line(length: length, stroke: 0.3pt + muted))

#set page(
  paper: "a4",
  margin: (left: 25mm, right: 20mm, top: 24mm, bottom: 31mm),
  footer: footer,
  footer-descent: 5mm,
  header: context if here().page() > 1 {
    set text(size: 8pt, fill: muted)
    query(<running-title>).first().value
    h(1fr)
    [Seite #here().page() von #counter(page).final().first()]
  },
  foreground: if letter.watermark != "" {
    rotate(-50deg, text(size: 110pt, weight: "semibold", fill: rgb(180, 30, 30, 36), letter.watermark))
  },
  background: context if here().page() == 1 and is-posted {
    place(top + left, { mark(105mm, 4mm); mark(148.5mm, 6mm); mark(210mm, 4mm) })
  },
)

#{
  set document(title: letter.full_title, author: letter.sender)
  [#metadata(letter.running_title)<running-title>]
}

// Shrinks `body` until it fits: an address must not leave the envelope's window.
#let fitted(body, width, height, sizes) = context {
  let at(size) = block(width: width, text(size: size, body))
  let size = sizes.find(size => measure(at(size)).height <= height)
  at(if size == none { sizes.last() } else { size })
}

#place(dy: -9mm, box(width: 100%, height: 22mm, {
  if letter.logo != none {
    place(right + horizon, image(bytes(letter.logo), height: 22mm, alt: letter.sender))
  }
  let name = text(fill: accent, weight: "semibold", wrapping(letter.sender, 36))
  place(horizon, fitted(name, 98mm, 16mm, (17pt, 14pt, 11pt)))
}))

#let references = {
  set text(size: 9pt)
  grid(
    columns: (29mm, 36mm), row-gutter: 2.1mm,
    ..letter.references.map(((name, value)) => (text(fill: muted, name), wrapping(value, 22))).flatten(),
  )
}

#if not is-posted {
  v(20mm)
} else {
  place(dy: 21mm, box(height: 15.5mm, align(bottom, {
    fitted(text(fill: muted, wrapping(letter.return_address, 50)), 80mm, 8mm, (7pt, 6pt))
  })))
  place(dy: 39.7mm, fitted(wrapping(letter.recipient, 40), 80mm, 26mm, (10.5pt, 9pt, 8pt, 6.5pt)))
  grid(columns: (100mm, 65mm), v(70mm), pad(top: 26mm, references))
  v(1.5mm)
}

#block(below: 3mm, heading(level: 1, text(size: 16pt, weight: "semibold", fill: accent, letter.title)))
#if letter.subtitle != "" { block(below: 5mm, text(fill: muted, wrapping(letter.subtitle, 70))) } else { v(2mm) }

#show-blocks(letter.blocks, accent)

#let xml = read("factur-x.xml", encoding: none)
#if xml.len() > 0 {
  pdf.attach(
    "factur-x.xml", xml,
    relationship: "alternative", mime-type: "text/xml", description: "Rechnung nach EN 16931",
  )
}
