package models

import "unsafe"

// Sprintf formats exactly, or else opaquely. The extractor spares it the text
// that only a panic or an error shows.
//
//model:func fmt.Sprintf
func Sprintf(format string, args ...any) (text string) {
	for {
		at := IndexByteString(format, '%')
		switch {
		case at < 0 && len(args) == 0:
			return text + format
		case at < 0 || at+1 == len(format):
			return Opaque()
		case format[at+1] == '%':
			text += format[:at+1]
		case len(args) == 0:
			return Opaque()
		default:
			text, args = text+format[:at]+show(format[at+1], args[0]), args[1:]
		}
		format = format[at+2:]
	}
}

//model:func fmt.Sprintln
func Sprintln(args ...any) (text string) {
	for i, arg := range args {
		if i > 0 {
			text += " "
		}
		text += show('v', arg)
	}
	return text + "\n"
}

//model:func fmt.Sprint
func Sprint(args ...any) (text string) {
	afterString := true
	for _, arg := range args {
		_, isString := arg.(string)
		if !isString && !afterString {
			text += " "
		}
		text, afterString = text+show('v', arg), isString
	}
	return text
}

func show(verb byte, arg any) string {
	text, natural := "", byte('d')
	switch v := arg.(type) {
	case string:
		text, natural = v, 's'
	case bool:
		if text, natural = "false", 't'; v {
			text = "true"
		}
	case int:
		text = signed(int64(v))
	case int8:
		text = signed(int64(v))
	case int16:
		text = signed(int64(v))
	case int32:
		text = signed(int64(v))
	case int64:
		text = signed(v)
	case uint:
		text = decimal(uint64(v))
	case uintptr:
		text = decimal(uint64(v))
	case uint16:
		text = decimal(uint64(v))
	case uint8:
		text = decimal(uint64(v))
	case uint32:
		text = decimal(uint64(v))
	case uint64:
		text = decimal(v)
	default:
		return Opaque()
	}
	if verb != 'v' && verb != natural {
		return Opaque()
	}
	return text
}

func signed(v int64) string {
	if v < 0 {
		return "-" + decimal(uint64(-v))
	}
	return decimal(uint64(v))
}

func decimal(v uint64) string {
	digit := "0123456789"[v%10:][:1]
	if v < 10 {
		return digit
	}
	return decimal(v/10) + digit
}

// Print discards its text. The count of bytes is not the real one.
//
//model:func fmt.Print fmt.Printf fmt.Println
func Print() (int, error) { return 0, nil }

//model:var os.Stdout os.Stderr
var Terminal = new(uintptr)

type sink interface{ Write([]byte) (int, error) }

// write calls text only if w is not the terminal, so that logging inspects nothing.
func write(w sink, text func() string) (int, error) {
	if (*eface)(unsafe.Pointer(&w)).data == unsafe.Pointer(Terminal) {
		return Print()
	}
	return w.Write([]byte(text()))
}

//model:func fmt.Fprint
func Fprint(w sink, args ...any) (int, error) {
	return write(w, func() string { return Sprint(args...) })
}

//model:func fmt.Fprintf
func Fprintf(w sink, format string, args ...any) (int, error) {
	return write(w, func() string { return Sprintf(format, args...) })
}

//model:func fmt.Fprintln
func Fprintln(w sink, args ...any) (int, error) {
	return write(w, func() string { return Sprintln(args...) })
}
