package routes

import (
	"testing"
	"time"
)

func TestAnAdminsOwnAddressTakesThePasswordOrARecentSignIn(t *testing.T) {
	s := start(t)
	ada := s.User("admin")
	own := at("users/{id}", ada.ID)
	ada.Patch(own, JSON{"email": "first@example.com", "password": "not looked at"}).Want(200)
	s.Pass(11 * time.Minute)
	ada.Patch(own, JSON{"fullname": "Ada", "password": 123}).Want(200)
	ada.Patch(own, JSON{"email": "FIRST@example.com", "password": "not looked at"}).Want(200).WantField("user.failedLoginAttempts", 0)
	ada.Patch(own, JSON{"email": "second@example.com"}).WantError(403, "reauthentication_required")
	ada.Patch(own, JSON{"email": "second@example.com", "password": "a wrong guess"}).WantError(400, "wrong_password")
	ada.Get(own).WantField("user.email", "FIRST@example.com").WantField("user.failedLoginAttempts", 1)
	ada.Patch(own, JSON{"email": "second@example.com", "password": ada.Password}).Want(200).WantField("user.email", "second@example.com")
}

func TestAnAdminUnlocksThemselvesFromAnOldSession(t *testing.T) {
	s := start(t)
	ada := s.User("admin")
	s.Pass(11 * time.Minute)
	ada.Post("change-password", JSON{"current_password": "a wrong guess", "new_password": newPassword}).WantError(400, "wrong_password")
	ada.Get(at("users/{id}", ada.ID)).WantField("user.failedLoginAttempts", 1)
	ada.Post(at("unlock/{id}", ada.ID), nil).Want(200)
	ada.Get(at("users/{id}", ada.ID)).WantField("user.failedLoginAttempts", 0)
}
