/** MPQ's adaptive Huffman coding: a type byte that picks the starting weights, then codes packed lowest bit first. */
import { Malformed, Unencodable } from "../../Errors.ts"
import { startingWeights } from "./huffmanWeights.ts"
import { grown, initialOutput, trimmed } from "./output.ts"
import { bitLength, cutShort, LowBitWriter, tooLong } from "./unit.ts"

const endSymbol = 256
/** Leads the eight bits of a byte that has no code yet. */
const newSymbol = 257
const maxNodes = 515

/**
 * Nodes are known by their place in a list, heaviest first. The root is at 0, and siblings are neighbours: bit 1 leads
 * to the odd place and bit 0 to the even one after it. Ties decide the codes, so the order of every step matters.
 */
class Tree {
  size = 0
  readonly weights = new Uint32Array(maxNodes)
  /** The place of a node's first child, or `~symbol` for a leaf. */
  readonly contents = new Int16Array(maxNodes)
  readonly parents = new Int16Array(maxNodes)
  /** The place of each symbol's leaf, or 0. */
  readonly leaves = new Int16Array(newSymbol + 1)

  put(place: number, weight: number, content: number): void {
    this.weights[place] = weight
    this.contents[place] = content
    if (content < 0) this.leaves[~content] = place
    else this.parents[content] = this.parents[content + 1] = place
  }

  /** Adds one to the weight of a node and its ancestors, moving each ahead of those that it now outweighs. */
  bump(start: number): void {
    const { weights, contents, parents } = this
    for (let place = start; place > 0; place = parents[place]) {
      const weight = weights[place] + 1
      let ahead = place
      while (ahead > 1 && weights[ahead - 1] < weight) ahead--
      if (ahead === place) {
        weights[place] = weight
      } else {
        const content = contents[place]
        this.put(place, weights[ahead], contents[ahead])
        this.put(ahead, weight, content)
        place = ahead
      }
    }
  }

  /** Splits the lightest leaf to make room for `byte`. */
  add(byte: number): void {
    if (this.size === maxNodes) throw new Malformed({ reason: "the Huffman data defines more than 256 bytes" })
    const last = this.size - 1
    this.put(last + 1, this.weights[last], this.contents[last])
    this.put(last + 2, 0, ~byte)
    this.put(last, this.weights[last], last + 1)
    this.size += 2
    this.bump(this.leaves[byte])
    this.bump(this.leaves[byte])
  }

  copyFrom(other: Tree): this {
    this.size = other.size
    this.weights.set(other.weights)
    this.contents.set(other.contents)
    this.parents.set(other.parents)
    this.leaves.set(other.leaves)
    return this
  }
}

interface Node {
  readonly weight: number
  readonly symbol: number
  readonly firstChild?: Node
}

const buildTree = (type: number): Tree => {
  const list: Array<Node> = []
  const insert = (node: Node): void => {
    const outweighsAll = list.length === 0 || node.weight >= list[0].weight
    list.splice(outweighsAll ? 0 : list.findLastIndex(({ weight }) => weight >= node.weight) + 1, 0, node)
  }
  for (const [firstByte, weights] of Object.entries(startingWeights[type])) {
    for (const [index, weight] of weights.entries()) insert({ weight, symbol: Number(firstByte) + index })
  }
  list.push({ weight: 1, symbol: endSymbol }, { weight: 1, symbol: newSymbol })
  // A parent always lands ahead of its children, so what is behind the walk stays put.
  for (let paired = 2; paired <= list.length; paired += 2) {
    const [firstChild, secondChild] = list.slice(-paired)
    insert({ weight: firstChild.weight + secondChild.weight, symbol: 0, firstChild })
  }
  const tree = new Tree()
  for (const { weight, symbol, firstChild } of list) {
    tree.put(tree.size++, weight, firstChild ? list.indexOf(firstChild) : ~symbol)
  }
  return tree
}

const startingTrees: Array<Tree | undefined> = []
let workingTree: Tree | undefined

/** The tree is good until the next call. */
const startTree = (type: number): Tree => {
  startingTrees[type] ??= buildTree(type)
  workingTree ??= new Tree()
  return workingTree.copyFrom(startingTrees[type])
}

/** StormLib reads data that stops before its end mark, and nothing is lost if no output is still owed. */
const withoutEnd = (output: Uint8Array, owed: number): Uint8Array => {
  if (owed > 0) throw cutShort("Huffman")
  return output
}

export const decompressHuffman = (input: Uint8Array, maxSize: number): Uint8Array => {
  if (input.length === 0) throw cutShort("Huffman")
  const type = input[0]
  if ((type & 15) >= startingWeights.length) throw new Malformed({ reason: `unknown Huffman type ${type}` })
  const tree = startTree(type & 15)
  const { contents } = tree
  const end = bitLength(input, "Huffman")
  let output: Uint8Array = initialOutput(input, maxSize)
  let size = 0
  for (let position = 8; ; ) {
    let place = 0
    for (; contents[place] >= 0; position++) {
      if (position === end) return withoutEnd(output, maxSize - size)
      place = contents[place] + (~(input[position >>> 3] >> (position & 7)) & 1)
    }
    let symbol = ~contents[place]
    if (symbol === endSymbol) return trimmed(output, size)
    if (symbol === newSymbol) {
      if (position + 8 > end) return withoutEnd(output, maxSize - size)
      symbol = ((input[position >>> 3] | (input[(position + 7) >>> 3] << 8)) >> (position & 7)) & 0xff
      position += 8
      tree.add(symbol)
    } else if (type === 0) {
      tree.bump(place)
    }
    if (size === maxSize) throw tooLong("Huffman", maxSize)
    if (size === output.length) output = grown(output, size + 1, maxSize)
    output[size++] = symbol
  }
}

/** Writes the way from the root to `leaf`, which is found backwards. */
const writePath = (writer: LowBitWriter, parents: Int16Array, leaf: number): void => {
  let path = 0
  let width = 0
  let place = leaf
  for (; place > 0 && width < 16; place = parents[place], width++) path = (path << 1) | (place & 1)
  if (place > 0) writePath(writer, parents, place)
  writer.write(path, width)
}

/** Type 0 suits any data. Types 6, 7 and 8 suit the output of ADPCM with shift 3, 4 and 5. */
export const compressHuffman = (input: Uint8Array, type: number): Uint8Array => {
  if (!(type in startingWeights)) throw new Unencodable({ reason: `unknown Huffman type ${type}` })
  const tree = startTree(type)
  const { leaves, parents } = tree
  const writer = new LowBitWriter(input.length)
  writer.write(type, 8)
  for (let offset = 0; offset < input.length; offset++) {
    const byte = input[offset]
    if (leaves[byte] === 0) {
      writePath(writer, parents, leaves[newSymbol])
      writer.write(byte, 8)
      tree.add(byte)
    } else {
      writePath(writer, parents, leaves[byte])
      if (type === 0) tree.bump(leaves[byte])
    }
  }
  writePath(writer, parents, leaves[endSymbol])
  return writer.finish()
}
