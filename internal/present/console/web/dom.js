// Text only ever enters the page as text, through these.

export const $ = id => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

// fill replaces a node's children only if what they show has changed, so that a selection survives.
export function fill(id, shown, make) {
  const key = JSON.stringify(shown ?? null);
  if ($(id).shown !== key) {
    $(id).shown = key;
    $(id).replaceChildren(...make());
  }
}

export function facts(pairs) {
  return element("dl", "", ...pairs.filter(([, value]) => value).flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

export const signs = { good: "✓", doubtful: "?", failed: "✕" };

export function banner(level, headline, findings) {
  const reasons = findings?.length ? [element("ul", "", ...findings.map(f => element("li", "", f.message)))] : [];
  return element("div", `banner ${level}`, element("strong", "", `${signs[level]} ${headline}`), ...reasons);
}

export function spoken(seconds) {
  const whole = Math.round(seconds);
  return whole < 100 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export async function call(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(path, { signal: AbortSignal.timeout(8000), ...(body === undefined ? {} : post) });
  const value = await reply.json();
  if (!reply.ok) throw new Error(value.error);
  return value;
}
