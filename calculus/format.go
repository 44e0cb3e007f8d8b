package calculus

import "github.com/pccps/pccps/calculus/internal/syntax"

// Format lays out the text of a model in the standard way, as UTF-8 with "\n" line ends.
// It keeps comments and the author's line breaks, and formatting its result changes nothing.
// The model must parse but need not be well formed; name is for error messages.
func Format(name string, src []byte) ([]byte, error) {
	source, err := syntax.Decode(name, src)
	if err != nil {
		return nil, err
	}
	if err := syntax.CheckCodePage(name, src); err != nil {
		return nil, err
	}
	text, err := syntax.Format(source)
	if err != nil {
		return nil, err
	}
	return []byte(text), nil
}
