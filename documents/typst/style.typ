#let ink = rgb("#1c2328")
#let muted = rgb("#56616a")
#let pale = rgb("#b4bdc4")
#let hairline = 0.4pt + rgb("#c9d0d5")

#let tint(colour) = colour.lighten(92%)

// Lets a word break anywhere if it is too long for any column.
#let wrapping(words) = {
  let long = regex("\S{34,}")
  if words.contains(long) {
    show long: word => word.text.clusters().map(box).join()
    words
  } else { words }
}
