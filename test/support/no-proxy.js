// Mocha loads this first. Sallyport, curl, Python, Go and Chromium all obey these, and would send the tests' requests there.
for (const name of Object.keys(process.env)) {
  if (/^(sallyport_outbound_)?(https?|all|no)_proxy(_file)?$/i.test(name)) delete process.env[name];
}
