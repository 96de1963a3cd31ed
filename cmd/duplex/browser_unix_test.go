//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/duplex/duplex/internal/testenv"
)

// browser speaks Chromium's DevTools protocol over pipes, which needs no port.
type browser struct {
	*testing.T
	requests *os.File
	replies  *bufio.Reader
	session  string
	events   []message
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func startBrowser(t *testing.T) *browser {
	cmd := exec.Command(testenv.Tool(t, "chromium"), "--headless", "--remote-debugging-pipe", "--disable-gpu", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+t.TempDir())
	if os.Getuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox") // it will not start as root otherwise
	}
	in, requests, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.ExtraFiles = []*os.File{in, out}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	in.Close()
	out.Close()
	t.Cleanup(func() {
		requests.Close() // which ends it
		_ = cmd.Wait()
		replies.Close()
	})
	if err := replies.SetDeadline(time.Now().Add(3 * time.Minute)); err != nil {
		t.Fatal(err)
	}
	b := &browser{T: t, requests: requests, replies: bufio.NewReader(replies)}
	var page struct{ TargetID, SessionID string }
	b.call("Target.createTarget", `{"url": "about:blank"}`, &page)
	b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, page.TargetID), &page)
	b.session = fmt.Sprintf(`, "sessionId": %q`, page.SessionID)
	return b
}

func (b *browser) next() (m message) {
	data, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(data[:len(data)-1], &m)
	}
	if err != nil || m.Error != nil {
		b.Fatalf("%v %s", err, m.Error)
	}
	b.events = append(b.events, m)
	return m
}

func (b *browser) call(method, params string, result any) {
	fmt.Fprintf(b.requests, `{"id": 1, "method": %q, "params": %s%s}`+"\x00", method, params, b.session)
	for {
		if m := b.next(); m.ID == 1 {
			if err := json.Unmarshal(m.Result, &result); err != nil {
				b.Fatal(err)
			}
			return
		}
	}
}

// visit loads a file, and from then on records what the page asks for and logs.
func (b *browser) visit(path string) {
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", "{}", nil)
	}
	b.events = nil
	b.call("Page.navigate", fmt.Sprintf(`{"url": %q}`, "file://"+path), nil)
	for !slices.ContainsFunc(b.events, func(m message) bool { return m.Method == "Page.loadEventFired" }) {
		b.next()
	}
}

func (b *browser) resize(width int) {
	b.call("Emulation.setDeviceMetricsOverride", fmt.Sprintf(`{"width": %d, "height": 800, "deviceScaleFactor": 1, "mobile": false}`, width), nil)
}

// ask returns the value of a JavaScript expression, in which shown(selector) lists the elements on show.
func ask[T any](b *browser, expression string) T {
	b.Helper()
	var reply struct {
		Result           struct{ Value T }
		ExceptionDetails json.RawMessage
	}
	params, _ := json.Marshal(map[string]any{
		"returnByValue": true,
		"expression":    "(shown => " + expression + ")(selector => [...document.querySelectorAll(selector)].filter(e => e.getClientRects().length))",
	})
	if b.call("Runtime.evaluate", string(params), &reply); reply.ExceptionDetails != nil {
		b.Fatalf("%s: %s", expression, reply.ExceptionDetails)
	}
	return reply.Result.Value
}

// click presses the mouse on the first link on show that has this text, or in a picture this title.
func (b *browser) click(within, text string) {
	b.Helper()
	at := ask[[2]float64](b, fmt.Sprintf(`shown(%q).filter(a => a.textContent.startsWith(%q)).slice(0, 1).flatMap(a => {
		a.scrollIntoView({block: "center"}); const r = a.getClientRects()[0]; return [r.x + r.width/2, r.y + r.height/2]})`, within+" a[href]", text))
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", fmt.Sprintf(`{"type": %q, "x": %g, "y": %g, "button": "left", "clickCount": 1}`, event, at[0], at[1]), nil)
	}
}

// tabTo presses Tab until a link whose text starts so has the focus, and then Enter.
func (b *browser) tabTo(text string) {
	b.Helper()
	press := func(key string, code int) {
		for _, event := range []string{"keyDown", "keyUp"} {
			b.call("Input.dispatchKeyEvent", fmt.Sprintf(`{"type": %q, "key": %q, "windowsVirtualKeyCode": %d}`, event, key, code), nil)
		}
	}
	for range 60 {
		if press("Tab", 9); ask[bool](b, fmt.Sprintf(`document.activeElement.matches("a") && document.activeElement.textContent.startsWith(%q)`, text)) {
			press("Enter", 13)
			return
		}
	}
	b.Fatalf("Tab does not reach %q", text)
}

// expectPage waits for the browser to show just the page with this id, or "" for the overview.
func (b *browser) expectPage(id string) {
	b.Helper()
	var ids []string
	for range 200 {
		if ids = ask[[]string](b, `shown("main, .page").map(e => e.id)`); slices.Equal(ids, []string{id}) {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	b.Fatalf("the pages on show are %q, want %q", ids, id)
}
