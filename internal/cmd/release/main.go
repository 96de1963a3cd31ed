// Command release builds duplex's archives, each with the program, the licence
// and the manual. Run it from the repository's root:
//
//	go run ./internal/cmd/release [-o DIR] [OS/ARCH...]
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/duplex/duplex/internal/atomicfile"
)

var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

func main() {
	log.SetFlags(0)
	folder := flag.String("o", "dist", "the folder for the archives")
	if flag.Parse(); flag.NArg() > 0 {
		platforms = flag.Args()
	}
	if err := os.MkdirAll(*folder, 0o777); err != nil {
		log.Fatal(err)
	}
	for _, platform := range platforms {
		path, err := release(platform, *folder)
		if err != nil {
			log.Fatalf("%s: %v", platform, err)
		}
		fmt.Println(path)
	}
}

func release(platform, folder string) (path string, err error) {
	system, arch, ok := strings.Cut(platform, "/")
	if !ok {
		return "", errors.New("a platform is written OS/ARCH")
	}
	stage, err := os.MkdirTemp("", "duplex-release-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(stage)
	name := "duplex-" + system + "-" + arch
	if err := assemble(filepath.Join(stage, name), system, arch); err != nil {
		return "", err
	}
	path, pack := filepath.Join(folder, name+".tar.gz"), packTar
	if system == "windows" {
		path, pack = filepath.Join(folder, name+".zip"), packZip
	}
	return path, atomicfile.Write(path, func(w io.Writer) error { return pack(w, os.DirFS(stage)) })
}

// assemble fills a folder with what an archive holds.
func assemble(folder, system, arch string) error {
	if err := os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs")); err != nil {
		return err
	}
	for _, name := range []string{"README.md", "LICENSE"} {
		content, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o644); err != nil {
			return err
		}
	}
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", folder+string(filepath.Separator), "./cmd/duplex")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	return build.Run()
}

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
