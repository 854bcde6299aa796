package models

import "unsafe"

// Sprintf formats exactly, or else opaquely. The extractor spares it the text
// that only a panic or an error shows.
//
//model:func fmt.Sprintf
func Sprintf(format string, args ...any) (text string) {
	used, indexed := 0, false
	for {
		at := IndexByteString(format, '%')
		if at < 0 && (used == len(args) || indexed) {
			return text + format
		} else if at < 0 {
			return Opaque()
		}
		spec := "%"
		text, format = text+format[:at], format[at+1:]
		for ; format != "" && !isVerb(format[0]); format = format[1:] {
			switch {
			case format[0] == '[' && len(format) > 2 && format[2] == ']' && format[1] > '0':
				used, indexed, format = int(format[1]-'1'), true, format[2:]
			case format[0] == '*' && used < len(args):
				spec, used = spec+show("%d", args[used]), used+1
			default:
				spec += format[:1]
			}
		}
		switch {
		case format != "" && format[0] == '%':
			text += "%"
		case format == "" || used >= len(args):
			return Opaque()
		default:
			text, used = text+show(spec+format[:1], args[used]), used+1
		}
		format = format[1:]
	}
}

//model:func fmt.Appendf
func Appendf(b []byte, format string, args ...any) []byte {
	return append(b, Sprintf(format, args...)...)
}

//model:func fmt.Sprintln
func Sprintln(args ...any) (text string) {
	for i, arg := range args {
		if i > 0 {
			text += " "
		}
		text += show("%v", arg)
	}
	return text + "\n"
}

//model:func fmt.Sprint
func Sprint(args ...any) (text string) {
	afterString := true
	for _, arg := range args {
		isString := ValueOf(unpack(arg)).Kind() == kindString
		if !isString && !afterString {
			text += " "
		}
		text, afterString = text+show("%v", arg), isString
	}
	return text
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
