package packed

import (
	"testing"

	"pgregory.net/rapid"
)

type sample struct {
	Name, Long string
	Inner      struct {
		Flag  bool
		Count int
	}
	Time int64
}

func TestWhatIsPackedComesBack(t *testing.T) {
	packer := NewPacker[sample]()
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[sample]().Draw(t, "sample")
		want.Long = rapid.StringN(0, 100, -1).Draw(t, "long")
		want.Name = rapid.StringN(0, 100, -1).Draw(t, "name")
		var got sample
		value := packer.Pack(&want)
		if packer.Unpack(value, &got); got != want || value != packer.Pack(&got) {
			t.Fatalf("got %+v", got)
		}
		if got.Long += "x"; value == packer.Pack(&got) {
			t.Fatal("two values are equal")
		}
	})
}

func TestAFieldThatWouldBeLostIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a list was taken")
		}
	}()
	NewPacker[struct{ Names []string }]()
}
