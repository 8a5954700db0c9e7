// SHA-256, and the hashes and lots that are made with it. Browsers withhold their own from pages
// on plain http.

const { FIRST_STATE, ROUND_CONSTANTS } = (() => {
  const primes = [];
  for (let number = 2n; primes.length < 64; number++) {
    if (primes.every((prime) => number % prime !== 0n)) primes.push(number);
  }
  // The standard takes the first 32 bits after the point of each prime's square or cube root.
  const bitsOfRoot = (degree) => (prime) => {
    const isPast = (root) => root ** degree > prime << (32n * degree);
    return Number(BigInt.asIntN(32, firstPassing(0n, 1n << 36n, isPast) - 1n));
  };
  return {
    FIRST_STATE: Int32Array.from(primes.slice(0, 8), bitsOfRoot(2n)),
    ROUND_CONSTANTS: Int32Array.from(primes, bitsOfRoot(3n)),
  };
})();

const UTF8 = new TextEncoder();
const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const LOT_BITS = 256n;

// A round can take 200,000 lots, and making these afresh would cost more than the hashing.
const hashState = new Int32Array(8);
const hashWords = new Int32Array(64);
const shortMessage = new Uint8Array(1024);

const rotate = (word, bits) => (word >>> bits) | (word << (32 - bits));

function absorbBlock(bytes, start) {
  const words = hashWords;
  for (let i = 0, at = start; i < 16; i++, at += 4) {
    words[i] = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  }
  for (let i = 16; i < 64; i++) {
    const far = words[i - 15];
    const near = words[i - 2];
    const farMixed = rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3);
    const nearMixed = rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10);
    words[i] = words[i - 16] + farMixed + words[i - 7] + nearMixed;
  }
  const state = hashState;
  let a = state[0], b = state[1], c = state[2], d = state[3];
  let e = state[4], f = state[5], g = state[6], h = state[7];
  for (let i = 0; i < 64; i++) {
    const choice = (e & f) ^ (~e & g);
    const majority = (a & b) ^ (a & c) ^ (b & c);
    const eMixed = rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25);
    const aMixed = rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22);
    const carried = (h + eMixed + choice + ROUND_CONSTANTS[i] + words[i]) | 0;
    h = g; g = f; f = e; e = (d + carried) | 0;
    d = c; c = b; b = a; a = (carried + aMixed + majority) | 0;
  }
  state[0] += a; state[1] += b; state[2] += c; state[3] += d;
  state[4] += e; state[5] += f; state[6] += g; state[7] += h;
}

/** Hash the first `length` bytes, in a buffer that has 72 more to spare for the padding. */
function hashInPlace(buffer, length) {
  const end = Math.ceil((length + 9) / 64) * 64;
  buffer.fill(0, length, end);
  buffer[length] = 0x80;
  for (let at = end - 1, bits = length * 8; bits > 0; at--, bits = Math.floor(bits / 256)) {
    buffer[at] = bits % 256;
  }
  hashState.set(FIRST_STATE);
  for (let start = 0; start < end; start += 64) absorbBlock(buffer, start);
  let hex = "";
  for (let i = 0; i < 32; i++) hex += HEX_OF_BYTE[(hashState[i >> 2] >>> (24 - 8 * (i & 3))) & 255];
  return hex;
}

function sha256(text) {
  const room = 3 * text.length + 72;
  const buffer = room <= shortMessage.length ? shortMessage : new Uint8Array(room);
  return hashInPlace(buffer, UTF8.encodeInto(text, buffer).written);
}

function sha256OfHex(hex) {
  const bytes = hex.match(/../g).map((pair) => parseInt(pair, 16));
  const buffer = new Uint8Array(bytes.length + 72);
  buffer.set(bytes);
  return hashInPlace(buffer, bytes.length);
}

function frame(value) {
  const text = String(value);
  if (/^[ -~]*$/.test(text)) return `${text.length}:${text},`;
  const composed = text.normalize("NFC");
  return `${UTF8.encode(composed).length}:${composed},`;
}

/** The function `lot(purpose, id)` of a seed. It gives a lot's numerator, over 2 ** LOT_BITS. */
function lotsOf(seed) {
  const start = "fairco-draw-1" + frame(seed);
  return (purpose, id) => BigInt("0x" + sha256(start + frame(purpose) + frame(id)));
}

/** The whole part of a lot times `size`. Set against an integer, it is as good as the product. */
const scaleLot = (lot, size) => (lot * size) >> LOT_BITS;

/** JSON, spelled the one way that is hashed. */
function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const keys = Object.keys(value).sort(byCodePoint);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join(",")}}`;
}

const isSame = (a, b) => canonical(a) === canonical(b);
const isSealed = ({ hash, ...rest }) => hash === sha256(canonical(rest));
const fingerprintOf = (hash) => hash.slice(0, 32);
