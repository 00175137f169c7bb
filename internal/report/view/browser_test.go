package view

import (
	"bufio"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rpt/rpt/internal/report/merge"
	"github.com/rpt/rpt/internal/report/schema"
)

var (
	browserPath = flag.String("browser", "", "test the HTML report in this Chromium or Chrome")
	screenshot  = flag.String("screenshot", "", "with -browser, save a picture of the sample page in this file")
)

// A browser is one tab of Chromium, driven by the DevTools protocol through a pair of pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	id       int
	session  string
	events   []string // requests, dialogs and errors
}

type object = map[string]any

func startBrowser(t *testing.T) *browser {
	if *browserPath == "" {
		t.Skip("needs -browser")
	}
	args := strings.Fields(`--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run
		--disable-background-networking --disable-component-update --disable-sync --hide-scrollbars`)
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // without it Chromium does not start as root
	}
	in, commands, errIn := os.Pipe()
	replies, out, errOut := os.Pipe()
	cmd := exec.Command(*browserPath, append(args, "--user-data-dir="+t.TempDir())...)
	cmd.ExtraFiles = []*os.File{in, out}
	if err := cmd.Start(); err != nil || errIn != nil || errOut != nil || replies.SetDeadline(time.Now().Add(2*time.Minute)) != nil {
		t.Fatal(err, errIn, errOut)
	}
	in.Close()
	out.Close()
	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	t.Cleanup(func() {
		commands.Close() // which ends it
		_ = cmd.Wait()
		replies.Close()
	})
	target := b.call("Target.createTarget", object{"url": "about:blank"}).TargetID
	b.session = b.call("Target.attachToTarget", object{"targetId": target, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", nil)
	}
	b.call("Emulation.setDeviceMetricsOverride", object{"width": 1200, "height": 1000, "deviceScaleFactor": 1, "mobile": false})
	return b
}

type reply struct {
	TargetID, SessionID, Data string
	Result                    struct{ Value any }
}

func (b *browser) call(method string, params object) reply {
	b.t.Helper()
	b.id++
	command := object{"id": b.id, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	text, _ := json.Marshal(command)
	if _, err := b.commands.Write(append(text, 0)); err != nil {
		b.t.Fatal(err)
	}
	for {
		var m struct {
			ID     int
			Method string
			Result reply
			Error  any
			Params struct{ Request struct{ URL string } }
		}
		text, err := b.replies.ReadBytes(0)
		if err != nil || json.Unmarshal(text[:len(text)-1], &m) != nil || m.Error != nil {
			b.t.Fatalf("%s: %v %.300s", method, err, text)
		}
		switch m.Method {
		case "Network.requestWillBeSent":
			b.events = append(b.events, m.Params.Request.URL)
		case "Log.entryAdded", "Runtime.exceptionThrown", "Page.javascriptDialogOpening":
			b.events = append(b.events, string(text))
		}
		if m.ID == b.id {
			return m.Result
		}
	}
}

func (b *browser) eval(expression string) string {
	b.t.Helper()
	return fmt.Sprint(b.call("Runtime.evaluate", object{"expression": expression, "returnByValue": true, "awaitPromise": true}).Result.Value)
}

func (b *browser) open(page string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "races.html")
	if err := os.WriteFile(path, []byte(page), 0o666); err != nil {
		b.t.Fatal(err)
	}
	b.call("Page.navigate", object{"url": "file://" + path})
	for b.eval(`location.protocol + document.readyState`) != "file:complete" {
		time.Sleep(20 * time.Millisecond)
	}
}

// click presses the mouse on an element, which fails if that is hidden or covered.
func (b *browser) click(selector string) {
	b.t.Helper()
	var x, y float64
	place := b.eval(fmt.Sprintf(`{ const r = document.querySelector(%q).getBoundingClientRect(); (r.x + r.width/2) + " " + (r.y + r.height/2) }`, selector))
	if _, err := fmt.Sscan(place, &x, &y); err != nil {
		b.t.Fatalf("%s: %v", selector, err)
	}
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", object{"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1})
	}
}

// want checks how many races can be seen, in the table and below it, and which is first.
func (b *browser) want(count int, first string) {
	b.t.Helper()
	got := b.eval(`["tbody tr", "article"].map(s => [...document.querySelectorAll(s)].filter(e => e.checkVisibility()))
		.map(list => list.length + " " + list[0]?.querySelector("code").textContent).join()`)
	if want := fmt.Sprintf("%d %s,%[1]d %s", count, first); got != want {
		b.t.Errorf("got %s, want %s", got, want)
	}
}

func TestPageInBrowser(t *testing.T) {
	const markup = `<img src=x onerror="document.title='run'"></script><script>document.title='run'</script>`
	b, r := startBrowser(t), fleet(t, merge.NewBaseline())
	sample := r.Races[0]
	r.Races, r.Coverage = nil, &merge.Coverage{Unwatched: []string{"main.reload", markup}}
	for i := range 1000 {
		race := sample
		race.Fingerprint, race.Count, race.New, race.Hosts.Count = schema.Fingerprint(i+1), uint64(5000-i), i%100 == 7, 2+i%500
		race.Accesses = []schema.Access{sample.Accesses[0], sample.Accesses[1]}
		race.Accesses[0].Expression, race.Accesses[1].Expression = fmt.Sprint("v", i, "_"), ""
		r.Races = append(r.Races, race)
	}
	r.Races[999].Accesses[0].Expression, r.Races[999].Hosts.Names = markup, []string{`"><b>`}
	b.open(written(t, r, Options{Format: HTML, Unwatched: true}))
	b.want(1000, "v0_")
	b.click("th:nth-child(4) button")
	b.want(1000, "v499_")
	b.click("th:nth-child(3) button")
	b.click("th:nth-child(3) button")
	b.want(1000, markup)
	b.click("#only-new")
	b.want(10, "v907_")
	b.click("#filter")
	b.call("Input.insertText", object{"text": "MAIN.GO v107_"})
	b.want(1, "v107_")
	b.click("tbody tr:not([hidden]) a")
	const state = `[document.querySelector(":target code").textContent, shown.textContent, document.querySelector("#unwatched li").textContent,
		document.querySelectorAll("img, b, script").length, document.title == "run"].join()`
	if got, want := b.eval(state), "v107_,1 of 1000 shown,main.reload,1,false"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if len(b.events) != 1 || !strings.HasSuffix(b.events[0], "races.html") {
		t.Errorf("want only the page's own request, and no error; got %q", b.events)
	}
}

func TestSamplePageFitsItsWindow(t *testing.T) {
	b, r := startBrowser(t), fleet(t, nil)
	r.Coverage = &merge.Coverage{Unwatched: []string{"main.reload"}, Watched: []string{"main.(*stats).add", "main.(*stats).reset", "main.main"}}
	b.open(written(t, r, Options{Format: HTML, Unwatched: true}))
	if *screenshot != "" {
		picture, err := base64.StdEncoding.DecodeString(b.call("Page.captureScreenshot", nil).Data)
		if err != nil || os.WriteFile(*screenshot, picture, 0o666) != nil {
			t.Fatalf("cannot save %s: %v", *screenshot, err)
		}
	}
	b.call("Emulation.setDeviceMetricsOverride", object{"width": 400, "height": 800, "deviceScaleFactor": 1, "mobile": false})
	if got := b.eval(`document.documentElement.scrollWidth`); got != "400" {
		t.Errorf("on a screen 400 wide, the page is %s wide", got)
	}
}
