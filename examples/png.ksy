meta:
  id: png
  endian: be
  encoding: ASCII
doc: The chunks of a PNG image, and its header.
seq:
  - id: magic
    contents: [0x89, PNG, 13, 10, 26, 10]
  - id: chunks
    type: chunk
    repeat: eos
types:
  chunk:
    seq:
      - id: len_body
        type: u4
      - id: name
        type: str
        size: 4
      - id: body
        size: len_body
        type:
          switch-on: name
          cases:
            '"IHDR"': header
      - id: crc
        type: u4
  header:
    seq:
      - id: width
        type: u4
      - id: height
        type: u4
      - id: bit_depth
        type: u1
      - id: colour_type
        type: u1
        enum: colour_type
      - id: methods
        size: 3
        doc: Compression, filter and interlace.
enums:
  colour_type:
    0: grey
    2: rgb
    3: palette
    4: grey_alpha
    6: rgb_alpha
