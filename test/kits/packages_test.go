package kits

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/kits/match"
	"github.com/keyturn/keyturn/test/harness"
)

// runIn returns what a program printed, and stops the test if it fails.
func runIn(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "npm_config_update_notifier=false", "npm_config_loglevel=error", "PYTHONDONTWRITEBYTECODE=1")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return strings.TrimSpace(string(output))
}

// packed writes a kit twice, and returns the path of one.
func packed(t *testing.T, kit string) string {
	s := harness.New(t)
	var paths [2]string
	var contents [2][]byte
	for i := range paths {
		paths[i] = strings.TrimSpace(s.Run("kit", kit, filepath.Join(t.TempDir(), "new folder")).Want(0).Output())
		contents[i], _ = os.ReadFile(paths[i])
	}
	if len(contents[0]) == 0 || !bytes.Equal(contents[0], contents[1]) {
		t.Fatalf("%s is empty, or differs from %s", paths[0], paths[1])
	}
	if version := strings.Fields(s.Run("version").Output())[1]; !strings.Contains(paths[0], "keyturn-"+version) {
		t.Errorf("%s is not of version %s", paths[0], version)
	}
	return paths[0]
}

const typedUse = `import express from "express";
import { keyturn, KeyturnError } from "keyturn/express";
import { keyturn as core } from "keyturn";
import { createClient } from "keyturn/client";
import { useUser } from "keyturn/react";

const auth = keyturn({ offline: true, secret: "` + newSecret + `" });
express().get("/", auth.required({ role: ["admin"] }), (req, res) => void res.json(req.user?.username.length));
declare module "keyturn" { interface Claims { plan?: string } }
express().get("/", auth.required({ permission: "a:b" }), (req, res) => void res.json([req.user?.plan?.length, req.user?.permissions?.length, req.user?.act?.id]));
// @ts-expect-error There is no such condition.
void (() => auth.required({ roles: "admin" }));
console.log(typeof core, typeof createClient, typeof useUser, new KeyturnError("No", "forbidden", 403).code);
`

func TestTheNodeKitIsWhatNPMPacksAndWorksByImportAndRequire(t *testing.T) {
	t.Parallel()
	node, npm, tar := harness.RequireNPM(t, "typescript", "express", "react"), harness.Require(t, "npm"), harness.Require(t, "tar")
	dir := t.TempDir()
	unpack := func(tarball, into string) {
		runIn(t, dir, "mkdir", "-p", into)
		runIn(t, dir, tar, "-xzf", tarball, "-C", into, "--strip-components=1")
	}
	unpack(packed(t, "node"), "node_modules/keyturn")
	unpack(runIn(t, dir, npm, "pack", harness.Path("kits", "node")), "from-checkout")
	runIn(t, dir, "diff", "-r", "node_modules/keyturn", "from-checkout")

	for _, name := range []string{"jose", "express", "react", "@types"} {
		runIn(t, dir, "ln", "-s", harness.Path("node_modules", name), "node_modules")
	}
	for _, name := range []string{"imports.mts", "requires.cts"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(typedUse), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	runIn(t, dir, node, harness.Path("node_modules", "typescript", "bin", "tsc"), "--strict", "--module", "nodenext", "--types", "node", "imports.mts", "requires.cts")
	for _, name := range []string{"imports.mjs", "requires.cjs"} {
		if got := runIn(t, dir, node, name); got != "function function function forbidden" {
			t.Errorf("%s printed %q", name, got)
		}
	}
}

func TestThePythonKitInstalls(t *testing.T) {
	t.Parallel()
	python, dir := harness.RequirePython(t), t.TempDir()
	runIn(t, dir, python, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--target", ".", packed(t, "python"))
	got := runIn(t, dir, python, "-c", `import importlib.metadata as m, importlib.resources as r, keyturn.fastapi
print(m.requires("keyturn")[0][:13], r.files("keyturn").joinpath("py.typed").is_file())`)
	if got != "PyJWT[crypto] True" {
		t.Errorf("printed %q", got)
	}
}

func TestTheNodeKitMatchesNamesAsTheServerDoes(t *testing.T) {
	t.Parallel()
	names := []string{
		"Sales", " SALES ", "Sales  Europe", "sales europe", "Straße", "STRASSE", "STRAẞE", "Caf\u00e9", "cafe\u0301", "Cafe", "İK", "ık", "ik",
		"ΟΔΟΣ", "οδος", "Ｓａｌｅｓ", "Sa\u200bles", "O’Neil", "o'neil", "a\u2010b", "a-b", "", "\u200b",
	}
	var want strings.Builder
	for _, own := range names {
		for _, wanted := range names {
			fmt.Fprint(&want, match.Name(own, []string{wanted}), ",")
		}
	}
	encoded, _ := json.Marshal(names)
	got := runIn(t, harness.Path("kits", "node"), harness.Require(t, "node"), "--input-type=module", "-e", `import { matchesName } from "./core/match.js";
const names = `+string(encoded)+`;
console.log(names.flatMap((own) => names.map((wanted) => matchesName(own, wanted))) + ",");`)
	for i, verdict := range strings.Split(got, ",") {
		if verdict != strings.Split(want.String(), ",")[i] {
			t.Errorf("%q against %q: %s", names[i/len(names)], names[i%len(names)], verdict)
		}
	}
}
