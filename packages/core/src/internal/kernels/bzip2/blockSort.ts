/**
 * The Burrows-Wheeler transform in linear time, by induced suffix sorting (SA-IS: Nong, Zhang and Chan, 2009).
 *
 * A suffix is "rising" if it sorts before the next one, and otherwise "falling". A rising suffix after a falling one is
 * a "valley". Once the valleys are in order, two passes put every other suffix in place. The generators yield between
 * passes, so that a large block does not hold up other work.
 */

/** Turns each letter into `letter << 1 | rising`, which is also its bucket, and returns where each bucket starts. */
const classify = (text: Int32Array, alphabetSize: number): Int32Array => {
  const starts = new Int32Array(2 * alphabetSize + 1)
  for (let index = text.length - 1, next = 0; index >= 0; index--) {
    const doubled = text[index] << 1
    next = doubled | ((doubled - next) >>> 31)
    text[index] = next
    starts[next + 1]++
  }
  for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1]
  return starts
}

const findValleys = (text: Int32Array): Int32Array => {
  const valleys = new Int32Array((text.length >> 1) + 1)
  let count = 0
  for (let index = 1; index < text.length; index++) {
    valleys[count] = index
    count += text[index] & ~text[index - 1] & 1
  }
  return valleys.subarray(0, count)
}

/** Seeds `order` with the valleys, then places each falling suffix after seeing the suffix that follows it. */
const induceFalling = (text: Int32Array, starts: Int32Array, valleys: Int32Array, order: Int32Array): void => {
  const free = starts.slice()
  order.fill(0)
  for (let index = 0; index < valleys.length; index++) order[free[text[valleys[index]]]++] = valleys[index]
  order[free[text[text.length - 1]]++] = text.length - 1
  for (let rank = 0; rank < order.length; rank++) {
    const suffix = order[rank] - 1
    if (suffix < 0) continue
    const bucket = text[suffix]
    if ((bucket & 1) === 0) order[free[bucket]++] = suffix
  }
}

/** Does likewise for rising suffixes, from the back. Leaves the valleys in `valleys` in their new order. */
const induceRising = (text: Int32Array, starts: Int32Array, valleys: Int32Array, order: Int32Array): void => {
  const free = starts.slice(1)
  let unseen = valleys.length
  for (let rank = order.length - 1; rank >= 0; rank--) {
    const suffix = order[rank] - 1
    if (suffix < 0) continue
    const bucket = text[suffix]
    if (bucket & 1) order[--free[bucket]] = suffix
    else if (text[suffix + 1] & 1) valleys[--unseen] = suffix + 1
  }
}

/**
 * Numbers the distinct stretches from one valley to the next, and returns how many there are. A valley's number goes
 * in `names` at half its position, which is unique because valleys are never neighbours.
 */
const nameStretches = (text: Int32Array, valleys: Int32Array, sorted: Int32Array, names: Int32Array): number => {
  // Lengths come first. That of the last stretch is 0, because it equals no other.
  for (let index = 0; index < valleys.length; index++) {
    names[valleys[index] >> 1] = index + 1 < valleys.length ? valleys[index + 1] - valleys[index] : 0
  }
  let count = 0
  for (let rank = 0, previous = 0, previousLength = -1; rank < sorted.length; rank++) {
    const valley = sorted[rank]
    const length = names[valley >> 1]
    let same = 0
    if (length === previousLength) while (same <= length && text[valley + same] === text[previous + same]) same++
    if (same <= length) count++
    names[valley >> 1] = count - 1
    previous = valley
    previousLength = length
  }
  return count
}

const gather = (target: Int32Array, source: Int32Array, indexes: Int32Array, shift: number): Int32Array => {
  for (let index = 0; index < target.length; index++) target[index] = source[indexes[index] >> shift]
  return target
}

/** Fills `order` with the starts of the suffixes of `text`, smallest first. `text` is left classified. */
function* sortSuffixes(text: Int32Array, alphabetSize: number, order: Int32Array): Generator<undefined, void> {
  const starts = classify(text, alphabetSize)
  const valleys = findValleys(text)
  const sorted = valleys.slice()
  yield
  induceFalling(text, starts, sorted, order)
  yield
  induceRising(text, starts, sorted, order)
  yield
  const nameCount = nameStretches(text, valleys, sorted, order)
  if (nameCount < valleys.length) {
    // Ties are settled by sorting the text of names, which is at most half as long.
    const valleyOrder = order.subarray(0, valleys.length)
    yield* sortSuffixes(gather(sorted, order, valleys, 1), nameCount, valleyOrder)
    gather(sorted, valleys, valleyOrder, 0)
  }
  yield
  induceFalling(text, starts, sorted, order)
  yield
  induceRising(text, starts, sorted, order)
}

/** Where the smallest rotation starts. Of two candidates, a mismatch rules out one and all that it had matched. */
const smallestRotation = (block: Uint8Array): number => {
  const size = block.length
  const at = (index: number): number => block[index < size ? index : index - size]
  let best = 0
  for (let rival = 1, matched = 0; rival < size && matched < size; ) {
    const difference = at(best + matched) - at(rival + matched)
    if (difference === 0) {
      matched++
      continue
    }
    if (difference < 0) {
      rival += matched + 1
    } else {
      best = Math.max(best + matched + 1, rival)
      rival = best + 1
    }
    matched = 0
  }
  return best
}

const takeLastColumn = (block: Uint8Array, text: Int32Array, order: Int32Array): void => {
  for (let rank = 0; rank < block.length; rank++) block[rank] = text[(order[rank] || block.length) - 1] >> 1
}

/** Replaces `block` with the last bytes of its sorted rotations, and returns the row of the unrotated block. */
export function* sortBlock(block: Uint8Array): Generator<undefined, number> {
  // The suffixes of the smallest rotation sort just as its rotations do.
  const start = smallestRotation(block)
  const text = new Int32Array(block.length)
  text.set(block.subarray(start))
  text.set(block.subarray(0, start), block.length - start)
  const order = new Int32Array(block.length)
  yield* sortSuffixes(text, 256, order)
  yield
  takeLastColumn(block, text, order)
  return order.indexOf((block.length - start) % block.length)
}
