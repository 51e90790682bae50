import { spawnSync } from "node:child_process"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { describe, expect, it } from "vitest"
import Message, { Name } from "../../examples/formats/dns.ts"
import { concat, hex, text } from "../support/bytes.ts"
import { missingTool, runTool } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

/** Debian's own Python, which is the one that sees its packages. */
const python = "/usr/bin/python3"
const hasDnspython = spawnSync(python, ["-c", "import dns"]).status === 0 || missingTool("python3-dnspython")

const dnspython = (code, input) => runTool(python, ["-c", `import sys, dns.message as m; ${code}`], { input })

const wireOf = (lines) =>
  new Uint8Array(
    dnspython("sys.stdout.buffer.write(m.from_text(sys.stdin.read()).to_wire(want_shuffle=False))", lines.join("\n"))
  )

const viewOf = (bytes) => text(dnspython("print(m.from_wire(sys.stdin.buffer.read()))", bytes)).trim().split("\n")

const nameText = (name) => `${name.map((label) => label.replaceAll(".", "\\.")).join(".")}.`

const dataText = ({ _tag, ...fields }) => {
  if (_tag === "A") return fields.address.join(".")
  if (_tag === "AAAA") return fields.address.map((group) => group.toString(16)).join(":")
  if (_tag === "TXT") return fields.strings.map((string) => `"${string}"`).join(" ")
  if (_tag === "Unknown") return `\\# ${fields.value.length} ${Buffer.from(fields.value).toString("hex")}`
  const fieldText = (field) => (Array.isArray(field) ? nameText(field) : JSON.stringify(field))
  return Object.values(fields).map(fieldText).join(" ")
}

const recordText = ({ name, ttl, class: kind, type, data }) =>
  `${nameText(name)} ${ttl} ${kind} ${typeof type === "number" ? `TYPE${type}` : type} ${dataText(data)}`

const response = (...records) => [
  ...["id 4660", "opcode QUERY", "rcode NOERROR", "flags QR AA RD", ";QUESTION", "spool.test. IN ANY", ";ANSWER"],
  ...records
]

describe.runIf(hasDnspython)("with dnspython", () => {
  it("sees what it sees, and compresses names as it does", () => {
    const bytes = wireOf(
      response(
        "www.spool.test. 60 IN CNAME web.eu.spool.test.",
        "web.eu.spool.test. 60 IN A 192.0.2.7",
        "web.eu.spool.test. 60 IN AAAA 2001:db8:1:2:3:4:5:ffff",
        "spool.test. 300 IN MX 10 mail.eu.spool.test.",
        "spool.test. 300 IN MX 20 .",
        'spool.test. 300 IN TXT "one" "" "two words"',
        "7.2.0.192.in-addr.arpa. 5 IN PTR web.eu.spool.test.",
        "spool.test. 1 IN TYPE65280 \\# 3 c00c01",
        ";AUTHORITY",
        "spool.test. 900 IN NS ns.other.test.",
        "spool.test. 900 IN SOA ns.other.test. first\\.last.spool.test. 4000000000 2 3 4 5",
        ";ADDITIONAL",
        "ns.other.test. 900 IN A 192.0.2.53"
      )
    )
    const { id, flags, questions, answers, authorities, additionals } = Codec.decodeSync(Message, bytes)
    expect([id, questions]).toEqual([4660, [{ name: ["spool", "test"], type: "ANY", class: "IN" }]])
    expect(Object.keys(flags).filter((name) => flags[name])).toEqual(["qr", "aa", "rd"])
    expect(
      response(
        ...answers.map(recordText),
        ...[";AUTHORITY", ...authorities.map(recordText)],
        ...[";ADDITIONAL", ...additionals.map(recordText)]
      )
    ).toEqual(viewOf(bytes))
    expectEveryWay(Message, bytes)
  })

  it("reads a compressed SRV target, writes it in full, and moves pointers when a record is added", () => {
    const service = "_sip._udp.spool.test. 60 IN SRV 1 2 5060 sip.spool.test."
    const naptr = 'spool.test. 60 IN NAPTR 1 2 "s" "SIP+D2U" "" _sip._udp.spool.test.'
    const mail = "spool.test. 60 IN MX 1 _udp.spool.test."
    const bytes = wireOf(response(service, naptr, mail))
    expect(text(bytes)).not.toContain("\x03sip\x05spool")
    const message = Codec.decodeSync(Message, bytes)
    const added = { name: ["a", "test"], type: "NS", class: "IN", ttl: 9, data: { _tag: "NS", target: ["b", "test"] } }
    const changed = Codec.encodeSync(Message, { ...message, answers: [added, ...message.answers] })
    expect(text(changed)).toContain("\x03sip\x05spool\x04test\0")
    expect(viewOf(changed)).toEqual(
      response("a.test. 9 IN NS b.test.", service, naptr, mail, ";AUTHORITY", ";ADDITIONAL")
    )
  })

  it("keeps the options of EDNS, and the empty records of an update", () => {
    const [query, update] = text(
      dnspython(`import dns.edns, dns.update
print(m.make_query("spool.test", "A", payload=1232, options=[dns.edns.GenericOption(10, b"12345678")]).to_wire().hex())
update = dns.update.Update("spool.test"); update.delete("old", "MX"); print(update.to_wire().hex())`)
    )
      .split("\n")
      .map(hex)
    expect(Codec.decodeSync(Message, query).additionals).toMatchObject([
      { name: [], type: "OPT", class: 1232, data: { value: hex("000a 0008 3132333435363738") } }
    ])
    expect(Codec.decodeSync(Message, update).authorities).toEqual([
      { name: ["old", "spool", "test"], type: "MX", class: "ANY", ttl: 0 }
    ])
    expectEveryWay(Message, query)
    expectEveryWay(Message, update)
  })
})

const twoQuestions = "0001 0100 0002 0000 0000 0000  01 61 01 62 00 0001 0001  01 63 c00e 000f 0001"

it("counts pointers from the start of each message, as over TCP", () => {
  const framed = hex(`001d ${twoQuestions}`)
  const Connection = Codec.arrayToEnd(Codec.lengthPrefixed(Message, Codec.u16be))
  const bytes = concat([framed, framed])
  expect(Codec.decodeSync(Connection, bytes)[1].questions[1].name).toEqual(["c", "b"])
  expectEveryWay(Connection, bytes)
})

it.each([
  ["leads forwards", "c020", "does not lead backwards"],
  ["leads round in a circle", "01 61 c00c", "maxDepth"]
])("refuses a pointer that %s", (_, name, reason) => {
  expect(() => Codec.decodeSync(Message, hex(`0001 0100 0001 0000 0000 0000 ${name} 0001 0001`))).toThrow(reason)
})

it("takes a name of 255 bytes, and no longer name or label", () => {
  const longest = Array(127).fill("a")
  expect(Codec.decodeSync(Name, Codec.encodeSync(Name, longest))).toEqual(longest)
  expect(() => Codec.encodeSync(Name, ["aa", ...longest.slice(1)])).toThrow("at most 255 bytes")
  expect(() => Codec.encodeSync(Name, ["a".repeat(64)])).toThrow()
})

it("round-trips generated values", () => checkRoundTrip(Message, { numRuns: 15 }))
