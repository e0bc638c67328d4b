const short = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const full = new Intl.NumberFormat('en');

/** `12.3K` */
export function compact(value) {
  return short.format(value < 100 ? Math.round(value * 10) / 10 : value);
}

/** `12,345`. From 2^53 on the server sends digits in a string. */
export function exact(value) {
  return full.format(BigInt(value));
}

export function perSecond(rate) {
  return `${compact(rate)}/s`;
}

/** `1.2 Mbit/s` */
export function bitRate(bits) {
  const power = Math.min(Math.max(Math.floor(Math.log10(bits * 1.0005) / 3), 0), 4);
  return `${compact(bits / 1000 ** power)} ${['', 'k', 'M', 'G', 'T'][power]}bit/s`;
}

export function amount(value, one, many) {
  return `${compact(Number(value))} ${value === 1 ? one : many}`;
}

/** An ID with its invisible characters spelled out, as the commands print it. */
export function visible(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    const escaped = JSON.stringify(character).slice(1, -1);
    return escaped === character ? `\\u${character.codePointAt(0).toString(16).padStart(4, '0')}` : escaped;
  });
}

export function sum(values) {
  return values.reduce((total, value) => total + Number(value), 0);
}
