const CONTROL_NAMES =
  "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US".split(
    " ",
  );

/** Controls, line separators and the marks that reverse the direction of text. */
export const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export const hexCode = (character: string): string => character.charCodeAt(0).toString(16).padStart(4, "0");

/** Makes untrusted text safe for one line of a terminal: what would act on it is spelt out, as `<ESC>` or `<LF>`. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    return `<${CONTROL_NAMES[code] ?? (code === 0x7f ? "DEL" : `U+${hexCode(character).toUpperCase()}`)}>`;
  });
}
