const INVISIBLE = /[\p{Cf}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800]/gu;

/** Joins the spellings of a name as Keyturn does. @param {string} name */
function fold(name) {
  if (/^[!-~]*$/.test(name)) return name.toLowerCase();
  // Letter by letter, and by way of the capital, which is the closest that JavaScript has to case folding.
  const caseless = Array.from(name.normalize("NFKD"), (letter) => letter.toLowerCase().toUpperCase().toLowerCase()).join("");
  return caseless
    .normalize("NFKD")
    .replace(INVISIBLE, "")
    .replace(/i\u0307+/g, "i")
    .replace(/[’‘ʼ]/g, "'")
    .replaceAll("\u2010", "-")
    .trim()
    .replace(/\s+/g, " ")
    .normalize("NFC");
}

/** Whether a user's role or department is one of those wanted. An empty name matches nothing.
 * @param {string} own @param {string | string[]} wanted */
export function matchesName(own, wanted) {
  const key = fold(own);
  return key !== "" && [wanted].flat().some((name) => fold(name) === key);
}
