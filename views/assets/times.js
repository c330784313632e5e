// The server writes times in UTC, often inside a sentence, and lists each with the moment that it stands for.
const times = JSON.parse(document.querySelector('meta[name=times]').content);
const format = new Intl.DateTimeFormat(document.documentElement.lang, {
  year: 'numeric',
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
  timeZoneName: 'short',
});
const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
while (texts.nextNode()) {
  const node = texts.currentNode;
  if (!node.data.includes('UTC') || node.parentElement.closest('textarea, pre, code')) continue;
  for (const [written, moment] of times)
    if (node.data.includes(written)) node.data = node.data.replaceAll(written, format.format(moment));
}
