package frrconf

// Merge returns what a fresh FRR would hold after loading c and then the sources. Each block of c
// is opened with the text that header gives for it. Lines that no source states have no position.
func (c *Config) Merge(header func(text string) string, sources ...Source) (*Config, error) {
	e := newEditor(c.version)
	e.load(e.root, c.root, header)
	return parse(c.version, e, sources)
}

// load carries out the lines of a finished block, so that their rules act on the lines that follow.
func (e *editor) load(block, from *Line, header func(string) string) {
	for _, line := range from.Lines {
		var opened *Line
		switch {
		case line.Unknown:
			opened = e.put(block, line.st)
		case line.IsBlock():
			opened = e.apply(block, block.statement(header(line.Spelling())))
		case line.st.effect == nil:
			// FRR may have printed it against the rules' expectation, and then it must stay.
			e.put(block, line.st).printedBy = line.printedBy
		default:
			e.apply(block, block.statement(line.Spelling()))
		}
		if opened != nil {
			e.load(opened, line, header)
		}
	}
}
