package methods

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/rig"
)

func TestTheProfileOffersEveryMethodAndNoOther(t *testing.T) {
	key, _ := reflect.TypeFor[rig.Profile]().FieldByName("Method")
	var names []string
	for _, m := range All() {
		names = append(names, m.Name())
		if m.CheckOptions(identify.Options{}) != nil || m.CheckOptions(identify.Options{Method: "guesswork"}) == nil {
			t.Errorf("%s does not tell sound options from unsound ones", m.Name())
		}
	}
	if words := strings.Fields(key.Tag.Get("oneof")); !slices.Equal(words, names) {
		t.Errorf("the profile offers %v, and there are %v", words, names)
	}
	if _, err := Named("guesswork"); err == nil {
		t.Error("an unknown method was found")
	}
}
