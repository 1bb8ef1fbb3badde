const keyOf = (node) => `${node.nodeName} ${node.id || node.dataset?.key || ""}`;

/** What the reader has typed, chosen or opened, and what a script has drawn, is not the server's to change. */
const isReaders = (node) => node.matches("input, select, textarea, [data-drawn]");

/** Makes `current` look like `next` with the fewest changes, so that focus and scroll positions survive. */
export function morph(current, next) {
  if (current.nodeType !== Node.ELEMENT_NODE) {
    if (current.nodeValue !== next.nodeValue) current.nodeValue = next.nodeValue;
    return;
  }
  if (isReaders(current)) return;
  for (const name of new Set([...current.getAttributeNames(), ...next.getAttributeNames()])) {
    const value = next.getAttribute(name);
    if (name === "open" || value === current.getAttribute(name)) continue;
    if (value === null) current.removeAttribute(name);
    else current.setAttribute(name, value);
  }
  const unused = Map.groupBy(current.childNodes, keyOf);
  const wanted = [...next.childNodes].map((child) => {
    const match = unused.get(keyOf(child))?.shift();
    if (match) morph(match, child);
    return match ?? child;
  });
  for (const child of [...unused.values()].flat()) child.remove();
  arrange(current, wanted);
}

/** Moving an element drops its focus, so the others move around the one that has it. */
function arrange(parent, children) {
  let position = parent.firstChild;
  for (const child of children) {
    if (child === position || child.contains(document.activeElement)) position = child.nextSibling;
    else parent.insertBefore(child, position);
  }
}
