const CONFIRMATION_MS = 2000;

for (const button of document.querySelectorAll("[data-copy]")) {
  const source = document.getElementById(button.dataset.copy);
  const say = (text) => {
    button.firstChild.nodeValue = text;
  };
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      say("Copied");
    } catch {
      // There is no clipboard over plain HTTP.
      getSelection().selectAllChildren(source);
      say("Selected");
    }
    setTimeout(() => say("Copy"), CONFIRMATION_MS);
  });
}
