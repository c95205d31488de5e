package kits

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestThePackageKeyturnClientIsCurrent(t *testing.T) {
	files, err := ClientPackage()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		if got, _ := os.ReadFile(filepath.Join("..", "api", "web", "client", name)); !bytes.Equal(got, want) {
			t.Errorf("api/web/client/%s is out of date; run: go generate ./kits", name)
		}
	}
}

func TestAPackageIsNamedAfterTheBinarysVersion(t *testing.T) {
	tarball, _, nodeErr := NodeTarball("1.2.3-RC.1")
	wheel, _, pythonErr := PythonWheel("1.2.3-RC.1")
	if tarball != "keyturn-1.2.3-RC.1.tgz" || wheel != "keyturn-1.2.3+rc.1-py3-none-any.whl" || nodeErr != nil || pythonErr != nil {
		t.Errorf("got %s, %v and %s, %v", tarball, nodeErr, wheel, pythonErr)
	}
	if _, _, err := NodeTarball("nightly"); err == nil {
		t.Error("a version that npm refuses was packed")
	}
}
