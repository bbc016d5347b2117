/** Text in a cell of CSV. The report's page uses it too, so it imports nothing. */

/** An element of a list in a cell. It is quoted if it could be taken for two. */
export function listElement(text: string): string {
  return /[,"]/.test(text) ? quote(text) : text;
}

export function isFormula(text: string): boolean {
  return /^[=+\-@\t\r]/.test(text);
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvText(text: string, needsQuotes?: RegExp): string {
  return exactCsvText(isFormula(text) ? `'${text}` : text, needsQuotes);
}

export function exactCsvText(text: string, needsQuotes = /[",;\t\n\r]/): string {
  return needsQuotes.test(text) ? quote(text) : text;
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
