// Browsers offer the clipboard only to secure origins. Elsewhere the buttons stay hidden.
for (const button of navigator.clipboard ? document.querySelectorAll('[data-copy]') : []) {
  const label = button.textContent;
  button.hidden = false;
  button.addEventListener('click', async () => {
    const source = document.getElementById(button.dataset.copy);
    const lines = source.matches('ul') ? [...source.children] : [source];
    await navigator.clipboard.writeText(lines.map((line) => line.textContent).join('\n'));
    button.textContent = button.dataset.done;
    setTimeout(() => (button.textContent = label), 2000);
  });
}
