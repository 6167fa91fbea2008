#let ink = rgb("#1c2328")
#let muted = rgb("#56616a")
#let pale = rgb("#b4bdc4")
#let hairline = 0.4pt + rgb("#c9d0d5")

#let tint(colour) = colour.lighten(92%)

// Lets a word break anywhere if it is longer than `most` characters, and so than its column.
#let wrapping(words, most) = {
  if words.len() > most and words.split().any(word => word.len() > most) {
    show regex("\\S{" + str(most) + ",}"): word => word.text.clusters().map(box).join()
    words
  } else { words }
}
