// Reads the blocks that page_data.py writes.

const [ABSENT, ZERO] = [0, 1];

/** The value of each three-digit code. */
const VALUES = (() => {
  const count = 36 * 900;
  const values = new Float64Array(2 + 2 * count);
  values[ABSENT] = NaN;
  for (let rank = 0; rank < count; rank++) {
    values[2 + rank] = (100 + (rank % 900)) * 10 ** (Math.floor(rank / 900) - 26);
    values[2 + count + rank] = -values[2 + rank];
  }
  return values;
})();

function readCodes(bytes, size) {
  const codes = new Uint16Array(size);
  for (let i = 0, code = 0; i < size; i++) codes[i] = code = (code + bytes[i] + 256 * bytes[size + i] - 128) & 0xffff;
  return codes;
}

async function unpack(id) {
  const text = atob(byId(`block-${id}`).textContent);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();

  let offset = 4 + new DataView(buffer).getUint32(0, true);
  const { facts, arrays } = JSON.parse(new TextDecoder().decode(buffer.slice(4, offset)));
  for (const [name, type, size] of arrays) {
    const Kind = { uint16: Uint16Array, int32: Int32Array, float32: Float32Array }[type];
    const part = buffer.slice(offset, (offset += size * Kind.BYTES_PER_ELEMENT));
    facts[name] = type === "uint16" ? readCodes(new Uint8Array(part), size) : new Kind(part);
  }
  return facts;
}
