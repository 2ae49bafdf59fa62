package integration

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestProgramsLinkNoHeavyLibraryThatTheyDoNotNeed(t *testing.T) {
	t.Parallel()
	neverNeeded := []string{"google.golang.org/grpc", "/arrow/compute", "/arrow/flight", "/excelize"}
	notForStages := append([]string{"gonum.org/v1/plot", "/franz-go", "/internal/kafka/broker"}, neverNeeded...)
	for program, unwanted := range map[string][]string{"ingest": notForStages, "aggregator": notForStages, "meanwatch": neverNeeded} {
		linked := string(testkit.Must(exec.Command("go", "list", "-deps", "../cmd/"+program).Output())(t))
		if !strings.Contains(linked, "/kafka-go") {
			t.Fatalf("go list did not give the packages of %s:\n%s", program, linked)
		}
		for _, library := range unwanted {
			if strings.Contains(linked, library) {
				t.Errorf("%s links %s", program, library)
			}
		}
	}
}

// The spreadsheet reader shares a package with other readers, and it is the linker that leaves it out.
// A program holds the name of each of its functions.
func TestIngestHoldsNoSpreadsheetReader(t *testing.T) {
	t.Parallel()
	for program, want := range map[string]bool{"ingest": false, "meanwatch": true} {
		content := testkit.Must(os.ReadFile(testkit.Must(exec.LookPath(filepath.Join(programs, program)))(t)))(t)
		if got := bytes.Contains(content, []byte("internal/table/source.(*sheetReader).")); got != want {
			t.Errorf("%s holds the spreadsheet reader: %v, want %v", program, got, want)
		}
	}
}

// An assignment or a call in the initialiser of an if or a switch is easily overlooked. No linter that we run checks both.
func TestInitialisersOnlyDeclare(t *testing.T) {
	t.Parallel()
	files := token.NewFileSet()
	check := func(node ast.Node) bool {
		var initialiser ast.Stmt
		switch statement := node.(type) {
		case *ast.IfStmt:
			initialiser = statement.Init
		case *ast.SwitchStmt:
			initialiser = statement.Init
		}
		assignment, isAssignment := initialiser.(*ast.AssignStmt)
		declares := isAssignment && assignment.Tok == token.DEFINE
		if initialiser != nil && !declares {
			t.Errorf("%s: make this initialiser a statement of its own", files.Position(initialiser.Pos()))
		}
		return true
	}
	testkit.Check(t, filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".go" {
			ast.Inspect(testkit.Must(parser.ParseFile(files, path, nil, parser.SkipObjectResolution))(t), check)
		}
		return err
	}))
}
