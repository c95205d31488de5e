package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// bare is a server without the harness's own settings, which would overrule a file's.
func bare(t *testing.T, settings ...Env) *harness.Server {
	t.Helper()
	return harness.New(t, append([]Env{{"DATABASE_URL": "", "DATA_DIR": "", "PASSWORD_HASH": "", "BCRYPT_COST": ""}}, settings...)...)
}

func TestAMisspeltSettingIsNamedAndTheStartGoesOn(t *testing.T) {
	s := prepare(t, Env{"LOG_LEVEL": "error", "COOKIE_DOMAIN": "example.com"})
	write(t, s, ".env", "# policy\nMFA_REQUIRD=all\n")
	told := []string{"MFA_REQUIRD on line 2", "did you mean MFA_REQUIRED?", "COOKIE_DOMAIN does not cover localhost"}
	s.Run("config", "check").Want(0, told...)
	s.Start()
	for _, text := range told {
		s.WaitOutput(text)
	}
}

func TestMistakesInTheFileAreNamed(t *testing.T) {
	t.Parallel()
	s := bare(t)
	const public, relay = "PUBLIC_URL=https://auth.example.co.uk\n", "MAIL_FROM=a@example.com\nSMTP_URL="
	for file, want := range map[string]string{
		"FROBNICATE=hunter2":                                             "FROBNICATE on line 1 of .env is not a Keyturn setting",
		"hunter2Xk9Qm3Zp7Lw1Rt5Yv8Bn4Cd6Fg0Hj2S==":                       "line 1 of .env is not a Keyturn setting",
		"SMTP_HOST=hunter2":                                              "did you mean SMTP_URL?",
		"MAIL_FORM=a@example.com":                                        "did you mean MAIL_FROM?",
		"PGPASSWORD=hunter2":                                             "PGPASSWORD on line 1 of .env has no effect there",
		"MAIL_FROM=a@example.com":                                        "MAIL_FROM on line 1 of .env has no effect without SMTP_URL",
		"PROVIDER_GOOGLE_CLIENT_SECRET=hunter2":                          "PROVIDERS does not list google",
		"PUBLIC_URL_FILE=url.txt":                                        "PUBLIC_URL has no _FILE form",
		"AUDIT_KEY_NEXT=hunter2":                                         "AUDIT_KEY has no _NEXT form",
		"MFA_REQUIRED=all\nmfa_required=none":                            "MFA_REQUIRED is set twice in .env, on lines 1 and 2",
		"PORT=1":                                                         "PORT in .env has no effect",
		"DATABASE_URL=":                                                  "DATABASE_URL is empty",
		"BRAND_NAME=Shop #1":                                             "BRAND_NAME is cut at the #",
		"BRAND_NAME=AcmeMFA_REQUIRED=all":                                "BRAND_NAME has the text MFA_REQUIRED=",
		relay + "smtp://apikey:12/hunter2@relay:587":                     "SMTP_URL has text after its host",
		relay + "smtp://relay:465":                                       "SMTP_URL names port 465",
		relay + "smtps://relay:587":                                      "SMTP_URL names port 587",
		relay + "smtp://app@relay":                                       "SMTP_URL has a user but no password",
		public + "CORS_ORIGINS=http://app.example.co.uk":                 "another site or scheme",
		"CORS_ORIGINS=capacitor://localhost\nTOKENS_IN_BODY=never":       "TOKENS_IN_BODY is never",
		"ACCESS_TOKEN_SECRET=<8f2d9a7c-1b3e-4f5a-6b7c-8d9e0f1a2b3c>":     "The key is used as it stands",
		"BCRYPT_COST=12":                                                 "BCRYPT_COST has no effect",
		"PASSWORD_WARN_DAYS=3":                                           "PASSWORD_WARN_DAYS has no effect",
		"PASSWORD_MAX_AGE_DAYS=5\nPASSWORD_WARN_DAYS=9":                  "PASSWORD_WARN_DAYS is not less",
		"LOCKOUT_MAX_FAILURES=0\nLOCKOUT_WINDOW_MIN=9":                   "LOCKOUT_WINDOW_MIN has no effect",
		"LOCKOUT_MAX_FAILURES=3\nLOCKOUT_WINDOW_MIN=0":                   "LOCKOUT_MAX_FAILURES has no effect",
		"DATABASE_MAX_CONNECTIONS=5":                                     "DATABASE_MAX_CONNECTIONS has no effect",
		"ACCESS_TOKEN_EXPIRY=2d\nSESSION_MAX_AGE_DAYS=1":                 "ACCESS_TOKEN_EXPIRY is longer than SESSION_MAX_AGE_DAYS",
		"SESSION_IDLE_TIMEOUT=31d":                                       "SESSION_IDLE_TIMEOUT has no effect",
		"REAUTH_WINDOW=30d":                                              "REAUTH_WINDOW is not shorter",
		"REFRESH_GRACE=30d":                                              "REFRESH_GRACE is not shorter",
		"APP_ENV=development\nNODE_ENV=production":                       "NODE_ENV has no effect",
		public + "COOKIE_DOMAIN=ample.co.uk":                             "COOKIE_DOMAIN does not cover",
		public + "COOKIE_DOMAIN=.co.uk":                                  "COOKIE_DOMAIN is a public suffix",
		"PUBLIC_URL=http://10.0.0.5\nCOOKIE_DOMAIN=10.0.0.5":             "COOKIE_DOMAIN cannot share cookies from an IP address",
		public + "PASSKEY_RP_ID=co.uk":                                   "PASSKEY_RP_ID has no effect",
		public + "CORS_ORIGINS=https://other.co.uk":                      "CORS_ORIGINS lists https://other.co.uk",
		"PUBLIC_URL=http://0.0.0.0:8080":                                 "PUBLIC_URL has an address to listen on",
		"TRUSTED_PROXIES=0.0.0.0/0":                                      "TRUSTED_PROXIES covers every address",
		"TRUSTED_PROXIES=10.0.0.1":                                       "TRUSTED_PROXIES has no effect",
		"TRUSTED_PROXIES=::ffff:127.0.0.0/104":                           "TRUSTED_PROXIES has an IPv4 range",
		"METRICS_ADDR=:" + s.Setting("PORT"):                             "METRICS_ADDR has the same port",
		"DATA_DIR=${STATE_DIRECTORY}":                                    "DATA_DIR seems to hold a variable",
		"DATABASE_URL=postgres://hunter2:$DB_PASS@db/app":                "DATABASE_URL seems to hold a variable",
		"AUDIT_KEY=" + goodSecret + "\nAUDIT_KEY_PREVIOUS=" + goodSecret: "AUDIT_KEY_PREVIOUS lists the present key",
	} {
		write(t, s, ".env", file)
		result := s.Run("config", "check").Want(0, want)
		wantHidden(t, strings.ToLower(result.Output()), "hunter2")
		if n := strings.Count(result.Stderr, "warning:"); n != 1 {
			t.Errorf("%s gives %d warnings:\n%s", file, n, result.Stderr)
		}
	}
}

func TestNearMissesInTheEnvironmentAreNamed(t *testing.T) {
	t.Parallel()
	settings, told := Env{}, []string{}
	for written, meant := range map[string]string{
		"MFA_REQUIRD": "MFA_REQUIRED", "mfa_issuer": "MFA_ISSUER", "KEYTURN_PUBLIC_URL": "PUBLIC_URL", "DATABASE_URI": "DATABASE_URL", "PROT": "PORT",
		"SECURE_COOKIE": "COOKIE_SECURE", "LOCKOUT_WINDOW": "LOCKOUT_WINDOW_MIN", "TRUST_PROXY": "TRUSTED_PROXIES", "COOKIE_SAME_SITE": "COOKIE_SAMESITE",
		"PASSWORD_MAX_AGE": "PASSWORD_MAX_AGE_DAYS", "REGISTRATION ": "REGISTRATION",
	} {
		settings[written] = "hunter2"
		told = append(told, written+" in the environment is not a Keyturn setting, and is ignored; did you mean "+meant+"?")
	}
	wantHidden(t, bare(t, settings).Run("config", "check").Want(0, told...).Output(), "hunter2")
}

func TestSoundSettingsGiveNoWarning(t *testing.T) {
	t.Parallel()
	others := Env{"KEYTURN_PORT": "tcp://10.0.0.7:8080", "DATABASE_PORT": "tcp://10.0.0.8:5432", "MFA_SERVICE_HOST": "10.0.0.9"}
	for name := range strings.FieldsSeq(`USER HOSTNAME HOSTTYPE PWD LANG TERM SHELL MAIL LOGNAME SESSION_MANAGER XDG_DATA_DIRS SSH_AUTH_SOCK NODE_VERSION
		NODE_PATH APP_NAME APPDATA LOG_FORMAT PASSWORD_STORE_DIR ACCESS_TOKEN AWS_SECRET_ACCESS_KEY PGHOST PGPASSWORD POSTGRES_PASSWORD REDIS_VERSION
		HTTPS_PROXY SSL_CERT_FILE STATE_DIRECTORY INVOCATION_ID KEYTURN_URL KEYTURN_BIN DOCKER_HOST POST CI _`) {
		others[name] = "x"
	}
	s := bare(t, others)
	presets, _ := filepath.Glob(harness.Path("configs", "*.env"))
	for _, file := range append(presets, harness.Path("configs", ".env.example"), write(t, s, "production.env", strings.Join([]string{
		"APP_ENV=production", "NODE_ENV=production", "PUBLIC_URL=https://auth.bücher.example", "COOKIE_DOMAIN=.xn--bcher-kva.example",
		"TRUSTED_PROXIES=127.0.0.1", "SMTP_URL=smtp://mailer:p%40ss@localhost", `MAIL_FROM=Acme <auth@example.com>`, "REAUTH_WINDOW=none",
		"MFA_REQUIRED=none #for now", "JWT_SECRET=" + goodSecret + "$Tail", "ACCESS_TOKEN_SECRET=", "COMPOSE_PROJECT_NAME=auth",
		"PROVIDERS=google", "PROVIDER_GOOGLE_CLIENT_ID=1", "PROVIDER_GOOGLE_CLIENT_SECRET=2",
	}, "\n"))) {
		s.Set(Env{"PORT": ""})
		if said := s.Run("config", "check", "--env-file", file).Want(0).Stderr; said != "" {
			t.Errorf("%s:\n%s", file, said)
		}
	}
}

func TestARefusalComesWithItsLikelyCause(t *testing.T) {
	t.Parallel()
	wantRefusedStart(t, bare(t, Env{"SMTP_URL": "smtp://localhost", "MAIL_FORM": "a@example.com"}), "MAIL_FROM must", "MAIL_FORM")
	wantRefusedStart(t, bare(t, Env{"MFA_REQUIRED": `"all"`}), "MFA_REQUIRED must", "MFA_REQUIRED has quotes")
	bare(t, Env{"HOST": "0.0.0.0:8080", "METRICS_ADDR": ":99999"}).Run("config", "check").Want(1, "HOST must", "METRICS_ADDR must")
}

func TestCommandsWarnOfWhatMayBeTheWrongDatabase(t *testing.T) {
	t.Parallel()
	s := bare(t, Env{"DATABSE_URL": "postgres://localhost/app", "MFA_REQUIRD": "all"})
	for _, command := range []string{"migrate", "list-users", "export"} {
		wantHidden(t, s.Run(command).Want(0, "DATABSE_URL", "did you mean DATABASE_URL?").Output(), "MFA_REQUIRD")
	}
	s.Run("list-users", "--env-file", write(t, s, "failed.env", "\n")).Want(0, "failed.env is empty")
	s.Run("list-users", "--env-file", "").Want(0, "--env-file is empty")
}

func TestARoleThatPeopleHoldIsMissedByName(t *testing.T) {
	s := start(t, Env{"ROLES": "Partner:admin,Clerk:user,Unused:user"})
	s.Register("Partner")
	s.Register("Clerk")
	s.Restart(Env{"ROLES": "Principal:admin,CLERK:user"})
	s.Stop()
	if log := s.Stderr(); strings.Count(log, "ROLES does not list") != 1 || !strings.Contains(log, "ROLES does not list the role partner") {
		t.Errorf("want one warning, of partner:\n%s", log)
	}
}

func TestADollarIsFlaggedWhereComposeOrAShellReadsTheFile(t *testing.T) {
	s := prepare(t)
	write(t, s, ".env", "AUDIT_KEY="+goodSecret+"$Tail\nJWT_SECRET='"+goodSecret+"2$Tail'\n")
	compose := write(t, s, "compose.yaml", "")
	output := s.Run("config", "check").Want(0, "AUDIT_KEY has a $", "single quotes").Stderr
	wantHidden(t, output, "JWT_SECRET")
	if err := os.Remove(compose); err != nil {
		t.Fatal(err)
	}
	s.Set(Env{"AUDIT_KEY": goodSecret})
	wantHidden(t, s.Run("config", "check").Want(0, "AUDIT_KEY in the environment differs", "single quotes").Output(), goodSecret)
}

func TestConfigCheckRefusesAURLThatTheStartWould(t *testing.T) {
	t.Parallel()
	for name, url := range map[string]string{"DATABASE_URL": "postgres://app:hunter2@localhost/app?sslmode=requir", "REDIS_URL": "redis://:hunter2@localhost/x"} {
		wantHidden(t, bare(t, Env{name: url}).Run("config", "check").Want(1, name).Output(), "hunter2")
	}
}
