/** All that the reader has chosen is kept in the address, after `#`. So a reload, Back and a link show the same view. */
export type Changes = Record<string, string | readonly string[] | undefined>;

let chosen = new URLSearchParams(location.hash.slice(1));
const views: (() => void)[] = [];
let lastEdited: string | undefined;

export const choice = (name: string): string | undefined => chosen.get(name) ?? undefined;
export const choices = (name: string): string[] => chosen.getAll(name);

/** Keystrokes in one control, or moves of it, give its name as `edited`, and make one step of the history. */
export function choose(changes: Changes, edited?: string): void {
  const next = new URLSearchParams(chosen);
  for (const [name, values = []] of Object.entries(changes)) {
    next.delete(name);
    for (const value of [values].flat()) next.append(name, value);
  }
  if (String(next) === String(chosen)) return;
  try {
    history[edited && edited === lastEdited ? 'replaceState' : 'pushState'](null, '', `#${next}`);
  } catch {
    // A preview in a mail program has no history, and the page works there all the same.
  }
  show(next, edited);
}

/** Draws a view now, and whenever one of the choices that it names changes. */
export function watch(names: readonly string[], draw: () => void): void {
  let drawn: string | undefined;
  function view(): void {
    const now = JSON.stringify(names.map(choices));
    if (now !== drawn) draw();
    drawn = now;
  }
  views.push(view);
  view();
}

function show(next: URLSearchParams, edited?: string): void {
  [chosen, lastEdited] = [next, edited];
  for (const view of views) view();
}

addEventListener('hashchange', () => show(new URLSearchParams(location.hash.slice(1))));
