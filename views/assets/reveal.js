for (const input of document.querySelectorAll('input[data-show]')) {
  const button = Object.assign(document.createElement('button'), {
    type: 'button',
    className: 'button small reveal',
  });
  const show = (shown) => {
    input.type = shown ? 'text' : 'password';
    button.textContent = shown ? input.dataset.hide : input.dataset.show;
  };
  show(false);
  button.setAttribute('aria-controls', input.id);
  button.addEventListener('click', () => show(input.type === 'password'));
  // A browser remembers what is sent from a text field, and offers it to the next person.
  input.form?.addEventListener('submit', () => show(false));
  input.after(button);
}
