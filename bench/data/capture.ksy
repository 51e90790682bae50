# A capture of packets, made up to use what real descriptions use most. Ids are single words, so that Kaitai's generated
# code has the same names as ours.
meta:
  id: capture
  endian: be
  encoding: UTF-8
seq:
  - { id: magic, contents: CAP1 }
  - { id: count, type: u4 }
  - { id: records, type: record, repeat: expr, repeat-expr: count }
types:
  record:
    seq:
      - { id: seconds, type: u4 }
      - { id: host, type: u4 }
      - { id: length, type: u2 }
      - { id: packet, type: packet, size: length }
    instances:
      name: { pos: host, type: strz }
  packet:
    seq:
      - { id: version, type: b4 }
      - { id: words, type: b4 }
      - { id: protocol, type: u1, enum: protocol }
      - { id: source, size: 4 }
      - { id: options, size: header - 4 }
      - id: body
        size-eos: true
        type:
          switch-on: protocol
          cases: { protocol::stream: stream, protocol::datagram: datagram }
    instances:
      header: { value: words * 4 }
  stream:
    seq:
      - { id: port, type: u2 }
      - { id: sequence, type: u4 }
      - { id: flags, type: u1 }
      - { id: urgent, type: u2, if: flags & 0x20 != 0 }
      - { id: data, size-eos: true }
  datagram:
    seq:
      - { id: port, type: u2 }
      - { id: labels, type: label, repeat: until, repeat-until: _.length == 0 }
  label:
    seq:
      - { id: length, type: u1 }
      - { id: text, type: str, size: length }
enums:
  protocol:
    6: stream
    17: datagram
